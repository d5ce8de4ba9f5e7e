"""What `replay` reports of a recording: the content of its result.json, and its page."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from searchcoord_ros.common.codec import encode
from searchcoord_ros.coordination.protocol import Review
from searchcoord_ros.mapping.bit_grid import BitGrid
from searchcoord_ros.mapping.cells.zoning import unseen_in
from searchcoord_ros.mapping.configuration_space import ConfigurationSpace
from searchcoord_ros.mapping.live_layer import LiveLayer
from searchcoord_ros.mapping.rooms import Rooms
from searchcoord_ros.mapping.sight import Sight
from searchcoord_ros.model.profile import Profile
from searchcoord_ros.model.site import Room, Site
from searchcoord_ros.model.team import Participant, Team
from searchcoord_ros.perception.observation import Rays
from searchcoord_ros.perception.pipeline import STALE
from searchcoord_ros.results.all_clear import (
    describe_all_clear,
    describe_checks,
    describe_suspects,
    describe_trust,
    whereabouts,
    words_for_things,
)
from searchcoord_ros.results.outcome import ListedObject, listed
from searchcoord_ros.results.pages.replay import DrawnScan, Replay, render_replay
from searchcoord_ros.results.pages.scenery import DrawnFloor
from searchcoord_ros.results.places import Place, RoomAt, listed_places, unseen_places, with_rooms
from searchcoord_ros.verification.audit import LONGEST_GAP
from searchcoord_ros.verification.playback import PlayedInstant, RecordedRobot, typical_correction
from searchcoord_ros.verification.verifier import Verifier

FORMAT_VERSION = 1
# Chosen, not tuned.
_SAMPLE_EVERY = 0.95  # s
_MOST_SCANS = 1500  # on the page, which keeps it to a few megabytes
_MOST_BEAMS = 270  # of each of those
_SAME_SECONDS = 3.0  # between two finds, within which they count as one sighting
_SAME_METRES = 2.0  # likewise


@dataclass(frozen=True)
class Find:
    """A confirmed person in one scan. `t` is on the recording's own clock."""

    t: float
    x: float
    y: float
    robot: str


@dataclass(frozen=True)
class RecordingResult:
    """The content of result.json, for a recording."""

    outcome: str
    """"found" if there are any finds, and otherwise what the audit says at the end."""
    message: str
    seconds: float
    robots: int
    scans: int
    finds: tuple[Find, ...]
    sightings: int
    """How often a person came into view."""
    objects: tuple[ListedObject, ...]
    things: tuple[ListedObject, ...]
    share_searched: float
    unsearched: tuple[Place, ...]
    notes: tuple[str, ...]
    map: str
    recording: str
    profile: Profile
    covered_seconds: float | None = None
    """By when every place had been seen."""
    format_version: int = FORMAT_VERSION


def recording_result(
    site: Site,
    path: Path,
    cspace: ConfigurationSpace,
    robots: Sequence[RecordedRobot],
    instants: Sequence[PlayedInstant],
    verifier: Verifier,
    notes: Sequence[str],
    span: tuple[float, float],
) -> RecordingResult:
    """The `span` is from the recording's first scan to its last, whether or not they were used."""
    origin = span[0]
    seconds = round(max(span[1], instants[-1].time) - origin, 3)
    findings = sorted((f for each in instants for f in each.findings), key=lambda f: f.time)
    finds = tuple(Find(round(f.time, 3), *f.point, robots[f.robot or 0].name) for f in findings)
    room_at = Rooms(cspace, site.rooms).name_at
    unseen = unseen_in(cspace)
    sightings = len(_sightings(finds))
    layer = verifier.final_layer()
    has_seen_all = verifier.is_searched or verifier.has_seen_all()
    share = verifier.audit.share_searched
    unsearched = unseen_places(unseen)
    if finds:
        outcome = "found"
        words = [f"Found someone {_when_and_where(finds[0], origin, room_at)}."]
        words += [f"Someone came into view {sightings} times."] if sightings > 1 else []
        words.append(f"Last seen {_when_and_where(finds[-1], origin, room_at)}.")
    elif not verifier.is_searched:
        outcome = "incomplete"
        words = [
            f"Nobody was found in {seconds:.0f} s. That is no all-clear: at the end, someone "
            f"could be on {_share_in_words(1 - share)} of the floor.",
            *filter(None, [describe_suspects(layer, room_at)]),
        ]
    else:
        outcome = "swept" if layer.needs_checking else "cleared"
        words = [describe_all_clear(instants[-1].time - origin, layer)]
        words += describe_checks(layer, room_at)
        words += describe_trust(cspace, layer, Review(), (), unseen)
        unsearched = listed_places(layer, unseen)
    if (used := instants[-1].time - instants[0].time) < seconds - STALE:
        words.append(f"The scans of only {used:.1f} s could be used; the notes say why.")
    return RecordingResult(
        outcome=outcome,
        message=" ".join(words),
        seconds=seconds,
        robots=len({robot.name for robot in robots}),
        scans=sum(robot.scans for robot in robots),
        finds=finds,
        sightings=sightings,
        objects=listed(layer.suspects, origin, room_at),
        things=listed(
            layer.things, origin, room_at, words_for_things(layer, Review(), cspace.vouches)
        ),
        share_searched=round(share, 4),
        unsearched=with_rooms(unsearched, room_at),
        notes=(*notes, *(note for robot in robots for note in _notes_on(robot, robot.profile))),
        map=str(site.map),
        recording=str(path),
        profile=site.profile,
        covered_seconds=round(max(0.0, verifier.seen_by() - origin), 3) if has_seen_all else None,
    )


def _when_and_where(find: Find, origin: float, room_at: RoomAt) -> str:
    return f"{whereabouts((find.x, find.y), room_at)} after {find.t - origin:.0f} s"


def _share_in_words(share: float) -> str:
    """Rounding must make it neither none nor all."""
    if share < 0.01:
        return "under 1%"
    return "over 99%" if 0.99 < share < 1 else f"{share:.0%}"


class AuditSamples:
    """The contaminated blocks and the live layer as a recording is played, for its page."""

    def __init__(self, cspace: ConfigurationSpace, verifier: Verifier) -> None:
        self._sight = Sight(cspace)
        self._verifier = verifier
        self.taken: list[tuple[float, BitGrid, LiveLayer]] = []

    def take(self, time: float, is_last: bool = False) -> None:
        is_due = not self.taken or time - self.taken[-1][0] >= _SAMPLE_EVERY
        if not (is_due or is_last):
            return
        verifier = self._verifier
        layer = verifier.final_layer() if is_last else verifier.layer()
        self.taken.append((time, self._sight.blocks_of(verifier.audit.contaminated[0]), layer))


def recording_page(
    cspace: ConfigurationSpace,
    result: RecordingResult,
    robots: Sequence[RecordedRobot],
    instants: Sequence[PlayedInstant],
    samples: AuditSamples,
    origin: float,
    rooms: Sequence[Room],
) -> str:
    everyone = set(range(len(robots)))
    last = {at: robot.observations[0].pose for at, robot in enumerate(robots) if robot.observations}
    poses = []
    for instant in instants:
        last |= instant.poses
        poses.append([last.get(robot, (*cspace.start, 0.0)) for robot in sorted(everyone)])
    skip = 1 + sum(len(robot.observations) for robot in robots) // _MOST_SCANS
    replay = Replay(
        result=encode(result),
        team=Team(tuple(Participant(robot.label, robot.profile) for robot in robots)),
        times=[instant.time - origin for instant in instants],
        poses=np.array(poses),
        began=origin,
        absent=[everyone - instant.poses.keys() for instant in instants],
        returns=[instant.unexplained for instant in instants],
        stages=[[(round(time - origin, 2), blocks) for time, blocks, _ in samples.taken]],
        layers=[(time - origin, layer) for time, _, layer in samples.taken],
        scans=[
            [_drawn(each.rays(cspace.grid), origin) for each in robot.observations[::skip]]
            for robot in robots
        ],
        sightings=[[(f.t - origin, f.x, f.y) for f in each] for each in _sightings(result.finds)],
    )
    return render_replay([DrawnFloor(Sight(cspace), rooms=rooms)], replay)


def _drawn(rays: Rays, origin: float) -> DrawnScan:
    """A beam that tells nothing ends at the laser."""
    some = np.arange(0, rays.beams.count, 1 + (rays.beams.count - 1) // _MOST_BEAMS)
    lengths = np.nan_to_num(rays.ranges.clip(max=rays.beams.reach))
    echoed = (lengths > 0) & (lengths < rays.beams.reach)
    ends = rays.beams.ends(rays.eye, some, lengths)
    return DrawnScan(rays.time - origin, rays.eye.point, ends, echoed[some])


def _sightings(finds: Sequence[Find]) -> list[list[Find]]:
    """Each find goes on the nearest sighting that is still under way, or else begins one."""
    sightings: list[list[Find]] = []
    for find in finds:
        recent = [each for each in sightings if find.t - each[-1].t <= _SAME_SECONDS]
        gaps = [math.dist((each[-1].x, each[-1].y), (find.x, find.y)) for each in recent]
        if gaps and min(gaps) <= _SAME_METRES:
            recent[gaps.index(min(gaps))].append(find)
        else:
            sightings.append([find])
    return sightings


def _notes_on(robot: RecordedRobot, profile: Profile) -> Iterator[str]:
    """What someone who is trying their own robot needs to know of it."""
    if robot.observations:
        metres, degrees = typical_correction(robot)
        yield (
            f"{robot.label}: {len(robot.observations)} of {robot.scans} scans were used. "
            f"Scan matching moved its poses by a median {metres:.2f} m and {degrees:.1f}°."
        )
        gaps = np.diff([each.time for each in robot.observations]) > LONGEST_GAP
        if gaps.any():
            yield f"{robot.label}: nothing is watched across {gaps.sum()} long gaps between scans."
        spacing = math.degrees(abs(robot.observations[0].beams.step))
        if spacing > 1.1 * profile.beam_spacing:
            yield f"{robot.label}: its beams are {spacing:.2g}° apart; set beam_spacing to that."
    skipped = robot.perception.skipped
    waiting = robot.scans - len(robot.observations) - skipped.total()
    for cause, count in (skipped + Counter({"no pose came after them": waiting})).most_common():
        yield f"{robot.label}: {count} of {robot.scans} scans were skipped, since {cause}."
    for remark in robot.perception.remarks():
        yield f"{robot.label}: {remark}."
