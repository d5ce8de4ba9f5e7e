"""The notices of a search: one for each find, each ending, and each fault between searches."""

import datetime
import json
import uuid
from collections.abc import Callable
from dataclasses import replace
from typing import Any

from searchcoord_ros.common.codec import encode
from searchcoord_ros.coordination.nightly.everyone import newly_found
from searchcoord_ros.coordination.protocol import Snapshot
from searchcoord_ros.mapping.environment import Environment
from searchcoord_ros.model.team import Team
from searchcoord_ros.perception.people.detector import Finding
from searchcoord_ros.results.outcome import Outcome, describe_found
from searchcoord_ros.results.writer import found_in

FORMAT_VERSION = 1
_SIGHTING_EVERY = 10.0  # s, at least. Chosen, so that one walker does not flood a phone.


class Herald:
    """It gives each notice to `tell`, as JSON text. `search` counts the searches of one launch."""

    def __init__(
        self,
        environment: Environment,
        team: Team,
        tell: Callable[[str], None],
        simulated: bool,
        search: int = 1,
    ) -> None:
        self._environment = environment
        self._team = team
        self._tell = tell
        self._simulated = simulated
        self._search = search
        self._told: list[Finding] = []
        self._ended = ""
        self._dismissed = 0
        self._encounters = 0
        self._sighted = -_SIGHTING_EVERY

    def follow(self, snapshot: Snapshot) -> None:
        """Tell of anyone new."""
        verdict = snapshot.verdict
        for dismissal in snapshot.review.dismissed[self._dismissed :]:
            self._told = [each for each in self._told if each.point != dismissal.report.point]
        self._dismissed = len(snapshot.review.dismissed)
        new = newly_found(verdict, self._told)
        for finding in new:
            self._told.append(finding)
            self._tell_of("find", "Found someone {}.", finding, snapshot.origin)
        # The lasers cannot tell whether this is someone who was found before.
        encounters = verdict.result.encounters
        if new or len(encounters) < self._encounters:
            self._encounters = len(encounters)
        elif encounters[self._encounters :] and snapshot.moment >= self._sighted + _SIGHTING_EVERY:
            self._encounters = len(encounters)
            self._sighted = snapshot.moment
            words = "Someone was {}. They may have been found before."
            self._tell_of("sighting", words, encounters[-1].finding, snapshot.origin)

    def ending(self, outcome: Outcome) -> None:
        """An ending that is written again is told again only if it says something else."""
        if outcome.message == self._ended:
            return
        self._ended = outcome.message
        self._notice(
            "ending",
            outcome.message,
            outcome=outcome.outcome,
            rest=outcome.rest,
            seconds=outcome.seconds,
            everyone=encode(outcome.everyone),
            objects=encode(outcome.objects),
        )

    def fault(self, text: str) -> None:
        self._notice("fault", f"{text}.")

    def _tell_of(self, kind: str, words: str, finding: Finding, origin: float) -> None:
        found = found_in(
            self._environment, replace(finding, time=finding.time - origin), self._team
        )
        self._notice(kind, words.format(describe_found(found)), found=encode(found))

    def _notice(self, kind: str, text: str, **facts: Any) -> None:
        notice = {
            "format_version": FORMAT_VERSION,
            "id": uuid.uuid4().hex,
            "kind": kind,
            "time": datetime.datetime.now().astimezone().isoformat(timespec="seconds"),
            "search": self._search,
            "simulated": self._simulated,
            "text": f"Simulation: {text}" if self._simulated else text,
        }
        self._tell(json.dumps(notice | facts))
