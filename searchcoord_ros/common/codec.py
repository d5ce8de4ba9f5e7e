"""Frozen dataclasses to JSON values and back, checked against their type annotations."""

import dataclasses
import functools
import types
import typing
from collections.abc import Callable
from enum import Enum
from pathlib import Path
from typing import Any, TypeVar

T = TypeVar("T")
_Decoder = Callable[[Any], Any]
_PLAIN = frozenset((float, int, str, bool, type(None)))


class DecodeError(ValueError):
    """A value does not have the annotated form. The message starts with its place."""


def stored_as(key: str, default: Any = dataclasses.MISSING) -> Any:
    """A dataclass field whose JSON key, which stored files have fixed, is not its name."""
    return dataclasses.field(default=default, metadata={"key": key})


def inline(default: Any) -> Any:
    """A dataclass field that is a dataclass itself, with its keys among those of its owner."""
    return dataclasses.field(default=default, metadata={"inline": True})


def unsent() -> Any:
    """A field that only its own process has. It is None in a record that is read."""
    return dataclasses.field(default=None, compare=False, repr=False, metadata={"unsent": True})


@functools.cache
def _fields(kind: Any) -> tuple["dataclasses.Field[Any]", ...]:
    return tuple(field for field in dataclasses.fields(kind) if not field.metadata.get("unsent"))


def _key(field: "dataclasses.Field[Any]") -> str:
    return str(field.metadata.get("key", field.name))


def encode(value: Any, brief: bool = False) -> Any:
    """If `brief`, fields that hold their defaults are left out."""
    if type(value) in _PLAIN:
        return value
    if dataclasses.is_dataclass(value):
        return _encode_fields(value, brief)
    if isinstance(value, tuple | frozenset):
        members = sorted(value) if isinstance(value, frozenset) else value
        return [encode(each, brief) for each in members]
    if isinstance(value, Enum):
        return value.value
    return str(value) if isinstance(value, Path) else value


def _encode_fields(record: Any, brief: bool) -> dict[str, Any]:
    document = {}
    for field in _fields(record.__class__):
        value = getattr(record, field.name)
        if brief and value == field.default:
            continue
        if field.metadata.get("inline"):
            document.update(_encode_fields(value, brief))
        else:
            document[_key(field)] = encode(value, brief)
    return document


def decode(kind: type[T], value: Any) -> T:
    """Keys that `kind` does not have are ignored, so that later versions can add some."""
    return typing.cast(T, _decoder(typing.cast(Any, kind))(value))


@functools.cache
def _decoder(kind: Any) -> _Decoder:
    origin = typing.get_origin(kind)
    arguments = typing.get_args(kind)
    if origin in (types.UnionType, typing.Union):
        present = _decoder(arguments[0])
        return lambda value: None if value is None else present(value)
    if origin is frozenset or (origin is tuple and arguments[-1] is ...):
        # Looked up late, since a record may hold a tuple of its own kind.
        return lambda value: origin(map(_decoder(arguments[0]), _of_type(value, list)))
    if origin is tuple:
        return functools.partial(_row, [_decoder(each) for each in arguments])
    if dataclasses.is_dataclass(kind) or hasattr(kind, "_fields"):
        hints = typing.get_type_hints(kind)
        if dataclasses.is_dataclass(kind):
            sent = _fields(typing.cast(Any, kind))
            fields = {each.name: _decoder(hints[each.name]) for each in sent}
            return functools.partial(_record, kind, fields)
        members = [_decoder(hint) for hint in hints.values()]
        return lambda value: kind(*_row(members, value))
    if kind is float:
        return _number
    if kind is int:
        return _whole
    if kind is Path or issubclass(kind, Enum):
        return functools.partial(_from_text, kind)
    return lambda value: _of_type(value, kind)


def _of_type(value: Any, kind: type) -> Any:
    _require_type(value, kind)
    return value


def _require_type(value: Any, kind: type) -> None:
    if type(value) is not kind:
        raise DecodeError(f"expected {kind.__name__}, found {type(value).__name__}")


def _number(value: Any) -> float:
    if type(value) not in (int, float) or not abs(value) < 1e15:
        raise DecodeError("expected a finite number")
    return float(value)


def _whole(value: Any) -> int:
    if abs(_of_type(value, int)) >= 2**63:
        raise DecodeError("expected a whole number below 2^63")
    return int(value)


def _from_text(kind: Callable[[str], Any], value: Any) -> Any:
    try:
        return kind(_of_type(value, str))
    except ValueError as error:
        raise DecodeError(str(error)[:80]) from None


def _row(members: list[_Decoder], value: Any) -> tuple[Any, ...]:
    if len(_of_type(value, list)) != len(members):
        raise DecodeError(f"expected {len(members)} values, found {len(value)}")
    return tuple(member(each) for member, each in zip(members, value, strict=True))


def _record(kind: Any, fields: dict[str, _Decoder], value: Any) -> Any:
    _require_type(value, dict)
    found = {}
    for each in _fields(kind):
        key = _key(each)
        if each.metadata.get("inline"):
            found[each.name] = fields[each.name](value)
        elif key in value:
            try:
                found[each.name] = fields[each.name](value[key])
            except DecodeError as error:
                raise DecodeError(f"{key}: {error}") from None
        elif each.default is dataclasses.MISSING:
            raise DecodeError(f"{key}: is missing")
    return kind(**found)
