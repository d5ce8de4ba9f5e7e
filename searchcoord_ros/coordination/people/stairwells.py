"""What a human searcher's walk through a stairwell proves.

Someone may wait on a flight while the floors are swept, and step out behind the team. So a walk
settles a stairwell only if nobody can have left it unseen. An audit of its own shows that: it lets
such a lurker out at every mouth, at every instant, until the walk is over.
"""

from collections.abc import Iterator, Sequence
from dataclasses import replace

from searchcoord_ros.common.geometry import Pose
from searchcoord_ros.coordination.protocol import WalkedStairwell
from searchcoord_ros.mapping.building.building import Building
from searchcoord_ros.mapping.live_layer import EMPTY_LAYER
from searchcoord_ros.mapping.vouches import Vouch, Word, word_of
from searchcoord_ros.model.team import Team
from searchcoord_ros.perception.observation import Observation
from searchcoord_ros.verification.alignment import Instant
from searchcoord_ros.verification.audit import EVADERS
from searchcoord_ros.verification.links import Links, with_stairwells
from searchcoord_ros.verification.verifier import Verifier

_SEARCHABLE = 1  # the evader of an audit that keeps out of the blind places


def at_each_end(person: Observation, building: Building, team: Team) -> Iterator[Observation]:
    """One who is taking a link may show at any of its ends, and is no stranger there."""
    if person.link is None or person.link not in range(len(building.links)):
        return
    for floor, place in building.links[person.link].at:
        doorstep = building.doorstep(person.link, floor, team[person.robot].profile)
        lane = place, doorstep.point if doorstep else place
        yield replace(person, floor=floor, pose=Pose(*place, 0.0), lane=lane)


class Stairwells:
    """Those of a building, for a team with people. `links` are those of the lurker's audit."""

    def __init__(
        self, building: Building, team: Team, verifiers: Sequence[Verifier], links: Links
    ) -> None:
        self._building = building
        self._team = team
        self._verifiers = verifiers
        self._links = links
        self._listed = self._unanswered(())
        self.walked: dict[int, WalkedStairwell] = {}

    def take(self, instant: Instant, reached: set[tuple[int, int]]) -> None:
        """After the floors have taken the instant. `reached` is of the main audit's links."""
        people = [each for span in instant.spans for each in span if each.is_human]
        done = {e.walked: e.robot for e in people if e.walked is not None}
        done = {link: person for link, person in done.items() if link in self._listed}
        shut = {(link, floor) for link in done for floor in self._building.links[link].places}
        for link in self._listed:
            # With two ends, nobody gets to the one behind the searcher.
            if len(self._building.links[link].at) == 2:
                left = (each.searches_from for each in people if each.link == link)
                shut.update((link, floor) for floor in left if floor is not None)
            if not (link in self.walked and self.walked[link].is_empty):
                for evader in range(EVADERS):
                    self._links.let_out(link, evader, shut)
        self._links.spread(shut)
        lurkers = self._links.reached()
        for link, known in self.walked.items():
            is_empty = known.is_empty and (link, _SEARCHABLE) not in lurkers
            is_stale = known.is_stale or (link, _SEARCHABLE) in reached
            self.walked[link] = replace(known, is_empty=is_empty, is_stale=is_stale)
        self.walked |= {link: WalkedStairwell(link, person) for link, person in done.items()}

    def due(self, vouches: Sequence[Vouch], covers: bool) -> tuple[int, ...]:
        """Those that are still to be walked. If the team only `covers`, once is enough."""
        fresh = {link for link, each in self.walked.items() if covers or not each.is_stale}
        return tuple(link for link in self._unanswered(vouches) if link not in fresh)

    def words(self, covered: bool) -> dict[int, Word]:
        """The answers that the walks give. If the floors are only `covered`, each gives one."""
        settled = self.walked.values() if covered else self._settled()
        return {e.link: word_of(self._team.names[e.person], lasting=False) for e in settled}

    def remarks(self) -> list[str]:
        """On the walks that have settled nothing, once the floors are searched."""
        settled = self._settled()
        return [
            f"{self._team.names[each.person]} walked {self._building.links[each.link].name} and "
            "saw nobody. But the stairs were not guarded on every floor until then, so someone "
            "could have left them unseen. A larger team can guard them."
            for each in self.walked.values()
            if each not in settled
        ]

    @property
    def has_lurker_spread(self) -> bool:
        """Whether someone from a stairwell can be where the main audit has nobody."""
        for verifier in self._verifiers:
            assert verifier.with_lurker
            lurking, known = verifier.with_lurker.contaminated, verifier.audit.contaminated
            if any((lurking[at] & ~known[at]).any() for at in (0, -1)):
                return True
        return False

    def _settled(self) -> list[WalkedStairwell]:
        if self.has_lurker_spread:
            return []
        return [each for each in self.walked.values() if each.is_empty]

    def _unanswered(self, vouches: Sequence[Vouch]) -> list[int]:
        """Stairs whose place is not known cannot be walked."""
        names = {e.name for e in with_stairwells(self._building, EMPTY_LAYER, vouches).unchecked}
        return [n for n, link in enumerate(self._building.links) if link.at and link.name in names]
