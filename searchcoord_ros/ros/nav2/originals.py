"""The values that Nav2's parameters had before the bridge set them, kept in a file."""

import json
import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from searchcoord_ros.common.errors import BadInputError
from searchcoord_ros.common.files import MEGABYTE, read_json, write_atomically

_FORMAT_VERSION = 1


def originals_path(namespace: str) -> Path:
    """One file for each controller that this computer can reach."""
    home = Path(os.environ.get("ROS_HOME") or "~/.ros").expanduser()
    domain = os.environ.get("ROS_DOMAIN_ID") or "0"
    return home / "searchcoord" / f"nav2-{domain}{namespace.rstrip('/').replace('/', '-')}.json"


class Originals:
    """Each parameter's own value, and the values that the bridge has given it.

    The file is written before anything is set, so a bridge that restarts after a crash still
    knows what to restore. A value that is none of ours was set by someone else, and is kept.
    """

    def __init__(self, path: Path) -> None:
        self._path = path
        self._entries, self._restarting = _read(path) if path.exists() else ({}, False)

    @property
    def names(self) -> list[str]:
        return list(self._entries)

    @property
    def plugins(self) -> dict[str, str]:
        """The own values of those parameters that choose a plugin."""
        entries = self._entries.items()
        return {name: each["own"] for name, each in entries if name.endswith(".plugin")}

    @property
    def restarting(self) -> bool:
        """Whether the bridge has paused Nav2's servers, and has yet to resume them."""
        return self._restarting

    @restarting.setter
    def restarting(self, restarting: bool) -> None:
        self._restarting = restarting
        self._save()

    def note(self, present: Mapping[str, Any], wanted: Mapping[str, Any]) -> None:
        """The `wanted` values are about to replace the `present` ones."""
        before = json.dumps(self._entries)
        for name, value in wanted.items():
            if name not in self.to_restore(present):
                self._entries[name] = {"own": present[name], "ours": []}
            if value not in (ours := self._entries[name]["ours"]):
                ours.append(value)
        if json.dumps(self._entries) != before:
            self._save()

    def to_restore(self, present: Mapping[str, Any]) -> dict[str, Any]:
        entries = self._entries.items()
        return {name: each["own"] for name, each in entries if present.get(name) in each["ours"]}

    def forget(self) -> None:
        self._entries = {}
        self._path.unlink(missing_ok=True)

    def _save(self) -> None:
        document = {"format_version": _FORMAT_VERSION, "parameters": self._entries}
        write_atomically(self._path, json.dumps(document | {"restarting": self._restarting}))


def _read(path: Path) -> tuple[dict[str, dict[str, Any]], bool]:
    remedy = "Restart Nav2, which resets its parameters, and delete this file"
    try:
        document = read_json(path, MEGABYTE)
    except BadInputError as error:
        raise BadInputError(f"{error}. {remedy}") from None
    match document:
        case {"format_version": 1, "parameters": dict(entries)} if all(
            map(_is_entry, entries.values())
        ):
            return entries, document.get("restarting") is True
    raise BadInputError(f"{path}: does not list Nav2's own parameters. {remedy}")


def _is_entry(entry: object) -> bool:
    match entry:
        case {"own": bool() | float() | str(), "ours": list()}:
            return True
    return False
