"""Reading YAML as people write it."""

import math
import re
from collections.abc import Collection
from pathlib import Path
from typing import Any

import yaml

from searchcoord_ros.common.errors import BadInputError
from searchcoord_ros.common.files import read_text
from searchcoord_ros.common.notes import note

MAX_YAML_VALUES = 500_000
_TAG = "tag:yaml.org,2002:"
_NUMBER_SIGN = re.compile(r" (#\w{1,20})")


class _Loader(yaml.SafeLoader):
    """Reads numbers as people mean them, and refuses repeated keys.

    YAML 1.1 takes 045 as octal, 2:15 as base 60, 1_01 as 101 and 5e-2 as text. Here, as in YAML
    1.2, 045 is 45, 5e-2 is a number, and the others and dates are text.
    """

    yaml_implicit_resolvers = {  # noqa: RUF012 (PyYAML's own class attribute)
        first: [(tag, form) for tag, form in resolvers if tag.endswith(("bool", "null", "merge"))]
        for first, resolvers in yaml.SafeLoader.yaml_implicit_resolvers.items()
    }


def _construct_integer(loader: _Loader, node: Any) -> int:
    written = str(loader.construct_scalar(node))
    return int(written, 16 if "x" in written else 10)


_Loader.add_constructor(f"{_TAG}int", _construct_integer)
_Loader.add_implicit_resolver(
    f"{_TAG}int", re.compile(r"[-+]?[0-9]+$|0x[0-9a-fA-F]+$"), "-+0123456789"
)
_Loader.add_implicit_resolver(
    f"{_TAG}float",
    re.compile(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?$|[-+]?\.(?i:inf|nan)$"),
    "-+0123456789.",
)


def _load(path: Path, text: str, text_keys: Collection[str], text_paths: Collection[str]) -> Any:
    loader = _Loader(text)
    if (root := loader.get_single_node()) is None:
        return None
    nodes: dict[yaml.Node, float] = {}
    _count_values(root, nodes)
    for mapping in (node for node in nodes if isinstance(node, yaml.MappingNode)):
        for at, (key, value) in enumerate(mapping.value):
            scalars = isinstance(key, yaml.ScalarNode) and isinstance(value, yaml.ScalarNode)
            if scalars and key.value in text_keys and value.tag != f"{_TAG}null":
                mapping.value[at] = key, yaml.ScalarNode(f"{_TAG}str", value.value)
                _note_cut_name(path, text, value)
    for sequence in (node for node in nodes if isinstance(node, yaml.SequenceNode)):
        _note_decimal_comma(path, text, sequence)
    for steps in text_paths:
        _keep_as_text(root, steps.split("/"))
    return loader.construct_document(root)


def _keep_as_text(node: yaml.Node, steps: list[str]) -> None:
    if not steps:
        if isinstance(node, yaml.ScalarNode):
            node.tag = f"{_TAG}str"
        return
    step, *rest = steps
    if isinstance(node, yaml.MappingNode):
        for key, value in node.value:
            if step in ("*", "~", key.value):
                _keep_as_text(key if step == "~" else value, rest)
    elif isinstance(node, yaml.SequenceNode):
        for at, value in enumerate(node.value):
            if step in ("*", str(at)):
                _keep_as_text(value, rest)


def _note_cut_name(path: Path, text: str, name: yaml.ScalarNode) -> None:
    """In `name: Room #1`, YAML takes #1 for a comment."""
    if not name.style and (rest := _NUMBER_SIGN.match(text, name.end_mark.index)):
        note(
            f"{path}, line {name.end_mark.line + 1}: '{rest[1]}' is left out as a comment; "
            "if it is part of the name, put the name in quotes."
        )


def _note_decimal_comma(path: Path, text: str, sequence: yaml.SequenceNode) -> None:
    """[8,5, 2] is valid, but its blanks show that 8.5 may be meant."""
    if not sequence.flow_style or not all(isinstance(n, yaml.ScalarNode) for n in sequence.value):
        return
    written = text[sequence.start_mark.index : sequence.end_mark.index]
    if ", " in written and (tight := re.search(r"(?<![\d.])(\d+),(\d+)(?![\d.])", written)):
        note(
            f"{path}, line {sequence.start_mark.line + 1}: {tight[0]} is read as two numbers; "
            f"if it is one, write {tight[1]}.{tight[2]}."
        )


def _count_values(node: yaml.Node, counts: dict[yaml.Node, float]) -> float:
    """The size of a node with its aliases spelt out, which a small file can make vast."""
    if node not in counts:
        counts[node] = math.inf  # An alias within its own anchor never ends.
        parts = node.value if isinstance(node, yaml.SequenceNode) else []
        if isinstance(node, yaml.MappingNode):
            _require_distinct_keys(node)
            parts = [part for pair in node.value for part in pair]
        counts[node] = 1 + sum(_count_values(part, counts) for part in parts)
    if counts[node] > MAX_YAML_VALUES:
        raise _ExpansionError(node.start_mark.line + 1)
    return counts[node]


def _require_distinct_keys(node: yaml.MappingNode) -> None:
    seen = set()
    for key in (key for key, _ in node.value if isinstance(key, yaml.ScalarNode)):
        if key.value in seen:
            raise yaml.MarkedYAMLError(None, None, f"'{key.value}' is repeated", key.start_mark)
        seen.add(key.value)


class _ExpansionError(Exception):
    """Its argument is the line of the value that grows too large."""


def read_yaml(
    path: Path, limit: int, text_keys: Collection[str] = (), text_paths: Collection[str] = ()
) -> Any:
    """The values of `text_keys`, at any depth, stay as they were typed: an id 010 is not 10.

    So do those at `text_paths`, such as `levels/*/vertices/*/3`. A last step of ~ means the keys.
    """
    text = read_text(path, limit).replace("\t", "  ").replace("\xa0", " ")
    try:
        return _load(path, text, text_keys, text_paths)
    except _ExpansionError as error:
        raise BadInputError(
            f"{path}, line {error}: with its aliases spelt out, this has more than the limit of "
            f"{MAX_YAML_VALUES:,} values"
        ) from None
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        raise BadInputError(f"{path}{line}: is not valid YAML: {error.problem}") from None
    except (yaml.YAMLError, RecursionError, ValueError):
        raise BadInputError(f"{path}: is not YAML text") from None
