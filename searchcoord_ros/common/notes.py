"""Telling the user what a reader left out or had to assume.

A note goes to whoever listens through `notes_to`, and otherwise to Python's logging, which prints
it on standard error. So no caller of a reader can lose one.
"""

import contextlib
import functools
import logging
from collections.abc import Callable, Iterator
from contextvars import ContextVar
from typing import ParamSpec, TypeVar

_Arguments = ParamSpec("_Arguments")
_Returned = TypeVar("_Returned")
_hear: ContextVar[Callable[[str], None]] = ContextVar(
    "hear", default=logging.getLogger("searchcoord_ros").warning
)


def note(text: str) -> None:
    _hear.get()(text)


@contextlib.contextmanager
def notes_to(hear: Callable[[str], None]) -> Iterator[None]:
    """`hear` gets each note once, however often its file is read."""
    token = _hear.set(functools.cache(hear))
    try:
        yield
    finally:
        _hear.reset(token)


def notes_to_listener(function: Callable[_Arguments, _Returned]) -> Callable[_Arguments, _Returned]:
    """Send the readers' notes to the function's keyword argument `listener`, if it is given."""

    @functools.wraps(function)
    def listening(*arguments: _Arguments.args, **keywords: _Arguments.kwargs) -> _Returned:
        hear = getattr(keywords.get("listener"), "note", None)
        with notes_to(hear) if hear else contextlib.nullcontext():
            return function(*arguments, **keywords)

    return listening
