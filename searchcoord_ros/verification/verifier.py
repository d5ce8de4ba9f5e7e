"""From the team's observations to a verdict. `Verifier.take` shows the whole way.

```
observation -> rays -> free space ----------------------------> audit: has anyone slipped past?
                    -> crossed floor -------------------------> coverage: is anyone keeping still?
                    -> unmapped clusters -> people | objects -> live layer -> the audit's floor
```
"""

import bisect
import itertools
import math
from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass, field, replace

import numpy as np
from scipy import ndimage

from searchcoord_ros.common.geometry import Disc, Reals
from searchcoord_ros.mapping.bit_grid import BitGrid
from searchcoord_ros.mapping.configuration_space import ConfigurationSpace
from searchcoord_ros.mapping.grid import EIGHT_WAYS, Mask
from searchcoord_ros.mapping.live_layer import (
    STAIRS,
    HidingPlace,
    LiveLayer,
    ObjectKind,
    pack_pixels,
)
from searchcoord_ros.mapping.vouches import Vouch, polygons_of
from searchcoord_ros.model.profile import LYING_HEIGHT, Profile
from searchcoord_ros.perception.observation import Observation, Rays
from searchcoord_ros.perception.people.detector import Finding, PeopleDetector
from searchcoord_ros.perception.returns import Cluster, unmapped_clusters
from searchcoord_ros.perception.still.doors import Doors, Surfaces
from searchcoord_ros.perception.still.holes import (
    HoleRecord,
    dark_spots,
    holes,
    points_in,
    runs_out,
    slips_past,
)
from searchcoord_ros.perception.still.objects import Departure, ObjectMap
from searchcoord_ros.perception.still.vacancies import VacancyMap, exposed
from searchcoord_ros.perception.still.ways_in import WaysIn
from searchcoord_ros.verification.alignment import Instant
from searchcoord_ros.verification.audit import Audit
from searchcoord_ros.verification.body_room import BodyRoom, searched_room
from searchcoord_ros.verification.coverage import Coverage
from searchcoord_ros.verification.free_space import believed_lengths
from searchcoord_ros.verification.hindsight import Hindsight, Seen
from searchcoord_ros.verification.inventory import LARGEST_NOOK, Inventory
from searchcoord_ros.verification.leftovers import (
    Leftover,
    grey_leftovers,
    leftovers,
    pockets,
    unanswered,
    uncrossed,
)
from searchcoord_ros.verification.listing import hiding_places, under_laser
from searchcoord_ros.verification.teammates import Teammates

_WATCHED = 1.5  # s since an object was last seen, within which its leaving was seen too
_SPECKS = 0.1  # m² of open floor that may be uncrossed in pieces too thin to hide a leg
_SAME_PLACE = 0.1  # m round what is left, which is checked with it
_NOWHERE = np.zeros((0, 2))


@dataclass(frozen=True, eq=False)
class _Scan:
    """All that is worked out from one observation."""

    observation: Observation
    profile: Profile
    rays: Rays
    swallowed: Mask
    lengths: Reals
    view: BitGrid
    clusters: Sequence[Cluster] = ()
    dark: Sequence[Cluster] = ()
    """The returns that dark things in its holes would have given."""
    in_holes: Reals = field(default_factory=lambda: _NOWHERE)
    """Points along the holes that stay put, and that no object explains."""
    spots: Reals = field(default_factory=lambda: _NOWHERE)
    """Where those holes that could be legs meet a wall close by."""
    doubtful: Reals = field(default_factory=lambda: _NOWHERE)
    """Returns that may be of a teammate whose place is not well known, or of a stranger."""


class Verifier:
    """The one reader of a team's evidence: where someone can be, who was seen, what has changed.

    `profiles` are the team's. `blind` marks the pixels that no robot can look into. With human
    searchers, `by_laser` is a second audit that leaves their word out. If they are to search
    stairwells, `with_lurker` is one more, into which the evaders that wait in those are let.
    """

    def __init__(
        self,
        cspace: ConfigurationSpace,
        profiles: Sequence[Profile],
        blind: Mask | None = None,
        with_people: bool = False,
        with_stairwells: bool = False,
    ) -> None:
        self._cspace = cspace
        self._saved = cspace.grid
        # What one laser has shown is weighed by the others, so each rule takes the weakest.
        weakest = replace(
            cspace.profile,
            leg_width=min(each.leg_width for each in profiles),
            dark_share=min(each.dark_share for each in profiles),
        )
        self.audit = Audit(cspace, blind)
        self.by_laser = Audit(cspace) if with_people else None
        self.with_lurker = Audit(cspace, blind) if with_people and with_stairwells else None
        self.objects = ObjectMap(cspace.grid, weakest)
        self.vacancies = VacancyMap(cspace)
        self.doors = Doors(cspace)
        self._ways_in = WaysIn(cspace)
        self.people = PeopleDetector(weakest)
        self.things: Sequence[Disc] = ()
        """Where the operator or an outside detector has said that an object is no person."""
        self.vouches: Sequence[Vouch] = ()
        """The operator's answers for places in this search, besides those on the map."""
        self.remarks: dict[int, str] = {}
        """What each robot has said of its laser."""
        self.unexplained = _NOWHERE
        """The returns of the last instant that are no wall, no teammate and no still object."""
        self.dark = _NOWHERE
        """Where the last instant's holes put something that gives no echo."""
        self.alarms = 0
        """How often something moved, or was seen where nobody could be."""
        self.is_beside_blind_places = False
        """Whether another floor has any. An evader who comes from one is listed with it."""
        self.sealed_landings = np.zeros_like(cspace.sealed)
        """Someone may come to them from another floor after beams have crossed them."""
        self.retractions: dict[tuple[int, int], int] = {}
        """The last count of each robot and boot. The floors of a building share it."""
        self.has_retracted = False
        """Whether, at the last instant, a laser turned out to be blind where it was believed."""
        self.at_large_since = math.inf
        """From when on someone may have walked about unseen, by what the last instant showed."""
        self.highest_laser = 0.0
        """Metres above the floor, of all the lasers whose scans have counted."""
        leg_width = weakest.leg_width
        self.hindsights = [Hindsight(audit, self.objects, leg_width) for audit in self._audits]
        """For `audit`, `by_laser` and `with_lurker`, as far as there are those."""
        self._coverages = [Coverage(cspace, self.audit.layout) for _ in self._audits[:2]]
        self._inventory = Inventory(cspace)
        self._room: BodyRoom | None = None
        self._scans: dict[int, _Scan] = {}
        self._holes = defaultdict[int, HoleRecord](lambda: HoleRecord(cspace.grid.resolution))
        self._barred = self.audit.layout.empty()
        self._revisions = 0, 0, 0

    def report_doors(self, shut: Collection[str], reporting: Collection[str]) -> None:
        """Which doors are surely shut at the next instant, of those that report their state."""
        opened = self.doors.report(shut, reporting)
        if opened and self.objects.still.size:
            leaves = self.doors.leaves_of(opened, self.objects.objects())
            self.objects.drop(leaves, self.audit.time)

    def take(self, instant: Instant, teammates: Teammates) -> list[Finding]:
        """Audit the next instant, and return the people who were seen since the last."""
        spans = [
            (a, b) for a, b in instant.spans if not (a.is_human and (a.is_blind or b.is_blind))
        ]
        observations = {id(each): each for group in (instant.new, *spans) for each in group}
        self._scans = {
            key: self._scans.get(key) or self._rebuild(observation, teammates)
            for key, observation in observations.items()
        }
        new = [self._scans[id(each)] for each in instant.new]
        lasers = [scan for scan in new if not scan.observation.is_human]

        retractions = [self._note_laser(scan.observation) for scan in lasers]
        refutations = [self.doors.is_refuted_by(scan.rays) for scan in lasers]
        findings, departures = self._update_live_layer(lasers, teammates)
        has_lost_inherited = self._update_floor()
        left_unseen = [e.last_seen for e in departures if instant.time - e.last_seen > _WATCHED]
        self.has_retracted = any(retractions)
        self.at_large_since = min(left_unseen, default=math.inf)
        if any(refutations) or has_lost_inherited:
            self.at_large_since = -math.inf

        scans = self._scans.values()
        seen = Seen(
            time=instant.time,
            view=self._watched(spans),
            robots=[
                (*a.pose.point, teammates.profiles[a.robot].radius)
                for a, _ in spans
                if not a.is_human
            ],
            clusters=[cluster for scan in scans for cluster in (*scan.clusters, *scan.dark)],
            doubtful=np.concatenate([_NOWHERE, *(scan.doubtful for scan in scans)]),
            departures=np.reshape([each.point for each in departures], (-1, 2)),
            is_void=self.has_retracted or self.at_large_since < math.inf,
            are_all_placed=teammates.are_all_placed,
            pinpointed=teammates.pinpointed,
            barred=self._barred,
        )
        self.dark = np.concatenate(
            [_NOWHERE, *(each.points for scan in scans for each in scan.dark)]
        )
        self.unexplained, glimpsed = self.hindsights[0].take(seen)
        self._cover(self._coverages[0], self.audit, new, seen, glimpsed)
        if self.by_laser:
            view = self._watched([(a, b) for a, b in spans if not a.is_human])
            self.hindsights[1].take(replace(seen, view=view))
            self._cover(self._coverages[1], self.by_laser, lasers, seen, glimpsed)
        if self.with_lurker:
            self.hindsights[2].take(seen)
        if seen.is_void or departures or self.people.suspicious:
            self.alarms += 1
        return findings

    def void(self) -> None:
        """Another floor has shown that the earlier evidence of this one may be wrong."""
        for hindsight in self.hindsights:
            hindsight.void()
        for coverage in self._coverages:
            coverage.void()
        self.alarms += 1

    def rays_of(self, observation: Observation) -> Rays:
        """Of an observation in the last instant's spans."""
        return self._scans[id(observation)].rays

    def resume(
        self,
        time: float,
        layer: LiveLayer,
        contaminated: Sequence[Mask] | None = None,
        uncrossed: Mask | None = None,
    ) -> None:
        """Go on from another verifier. Without its masks, someone may be anywhere."""
        self.objects.resume(layer, time)
        self.vacancies.resume(layer)
        self.doors.resume(layer)
        self._update_floor()
        if contaminated:
            self.audit.resume(time, contaminated)
        if uncrossed is not None:
            self._coverages[0].resume(uncrossed)

    # What the evidence shows.

    def left(self) -> Mask:
        """Where someone can be who has been in no object, nook or blind place."""
        contaminated = self.audit.left()
        if not (self.objects.still.size and contaminated.any()):
            return contaminated
        return contaminated & ~self._closed_off()

    @property
    def is_searched(self) -> bool:
        """Whether `final_layer` lists all that is left."""
        if self.left().any():
            return False
        if self.audit.cleared or self.audit.left_blind().any():
            return True
        if self.audit.has_left_blind_places and self.is_beside_blind_places:
            return True
        return not (self.audit.contaminated[0] & ~self._closed_off()).any()

    def uncrossed(self) -> Mask:
        """The floor on which someone could be keeping still.

        A human searcher's word counts only if the all-clear rests on it anyway.
        """
        lasers_suffice = self.by_laser is not None and self.by_laser.cleared
        coverage = self._coverages[1 if lasers_suffice else 0]
        return self._left_by(coverage.crossed)

    def unseen(self, by_laser: bool = False) -> Mask:
        """The floor on which someone could have kept still all along; `by_laser`, on no word."""
        return self._left_by(self._coverages[-1 if by_laser else 0].crossed_once())

    def unanswered(self, floor: Mask) -> Mask:
        """Without what the operator or the map vouches for."""
        return unanswered(self._saved, floor, self._answers)

    @property
    def may_have_seen_all(self) -> bool:
        """A quick test: unless it holds, some of the open floor is `unseen`."""
        pixels = self._coverages[0].count_never_crossed(self.audit.open_floor)
        return pixels * self._saved.resolution**2 <= _SPECKS

    def has_seen_all(self) -> bool:
        """Whether nothing is `unseen` but what is vouched for, sealed off or blind."""
        parts = self.leftovers(covered=True) if self.may_have_seen_all else None
        return parts is not None and not any(p.kind == "gap" and p.word is None for p in parts)

    def seen_by(self) -> float:
        """The time from which on no more was left `unseen` than about what is now."""
        coverage = self._coverages[0]
        reach = math.ceil(_SAME_PLACE / self._saved.resolution)
        left = ndimage.binary_dilation(self.unseen(), EIGHT_WAYS, reach)
        times = coverage.times or [self.audit.time]

        def is_late_enough(time: float) -> bool:
            return not self._left_by(coverage.crossed_once(time) | left).any()

        return times[min(bisect.bisect_left(times, True, key=is_late_enough), len(times) - 1)]

    def leftovers(self, with_pockets: bool = False, covered: bool = False) -> list[Leftover]:
        """Each part of the map where someone could be, once it `is_searched`.

        If it is only `covered`, each where someone could have kept still.
        """
        room = self._body_room()
        floor = self.unseen() if covered else self.uncrossed()
        blind = floor & self.audit.blind if covered else self.audit.left_blind() | self.audit.left()
        if with_pockets:
            floor = floor | pockets(room, self._cspace)
        if not covered:
            floor = floor | (self.sealed_landings & ~self.audit.floor)
        vouches = self._answers
        return [
            *grey_leftovers(self._cspace, self.vacancies.opened, vouches),
            *leftovers(room, self._cspace, floor, blind, self._ways_in.maybe_open(), vouches),
        ]

    def behind_suspects(self, covered: bool = False) -> Mask:
        """The leftovers that go with an object which is to be checked anyway."""
        suspects = {each.id for each in self.layer().suspects}
        surfaces = [(each, own) for each, own in self.objects.objects() if each.id in suspects]
        hidden = np.zeros_like(self._saved.free)
        parts = self.leftovers(covered=covered) if surfaces else []
        for nook in self._inventory.nooks(surfaces, parts):
            hidden.flat[self._saved.flat_at(nook.points)] = True
        return hidden

    def layer(self) -> LiveLayer:
        """How the building differs from its map."""
        return self._with_changes(self._inventory.layer(self._surfaces(), self.things))

    def final_layer(self, covered: bool = False) -> LiveLayer:
        """The same, with all that is left to check if it `is_searched`, or is only `covered`."""
        if not (covered or self.is_searched):
            return self.layer()
        surfaces = self._surfaces()
        parts = self.leftovers(covered=covered)
        if any(part.word is None and part.kind != "gap" for part in parts):
            # The operator is asked anyway, and then need not be again after a less lucky search.
            parts = self.leftovers(with_pockets=True, covered=covered)
        nooks = self._inventory.nooks(surfaces, parts)
        places = hiding_places(self._cspace, [part for part in parts if part not in nooks])
        met = [each.name for each, _ in surfaces if each.kind is ObjectKind.DOOR]
        places = [self._with_doors(place, met) for place in places]
        is_too_high = self.highest_laser > LYING_HEIGHT and not self._cspace.profile.upright_only
        if is_too_high and not self._cspace.is_left_out:
            places.append(under_laser(self._cspace, len(places) + 1, self.vouches))
        layer = self._inventory.layer(surfaces, self.things, nooks)
        return self._with_changes(replace(layer, places=tuple(places)))

    @property
    def _answers(self) -> list[Vouch]:
        """One for a stairwell says nothing of the floor at which that is listed."""
        return [each for each in (*self._cspace.vouches, *self.vouches) if each.kind != STAIRS]

    def _left_by(self, crossed: Mask) -> Mask:
        surfaces = np.concatenate([self.objects.still, self.doors.barring])
        return uncrossed(self._body_room(), self._saved, crossed, surfaces)

    def _surfaces(self) -> Surfaces:
        return self.doors.named(self.objects.objects())

    def _with_changes(self, layer: LiveLayer) -> LiveLayer:
        return replace(
            layer,
            removed=pack_pixels(np.flatnonzero(self.vacancies.opened)),
            shut=pack_pixels(self.doors.closed),
            doubted=tuple(sorted(self.doors.doubted)),
        )

    def _with_doors(self, place: HidingPlace, met: Collection[str | None]) -> HidingPlace:
        if place.kind not in ("sealed", "blind"):
            return place
        return replace(place, doors=self.doors.beside(polygons_of(place.outlines), met))

    def _closed_off(self) -> Mask:
        """Small parts of the evader's floor that objects cut off, such as the inside of a box."""
        parts, count = ndimage.label(self.audit.floor, EIGHT_WAYS)
        near = self.audit.near(self._saved.centres(self.objects.still))
        is_nook = np.bincount(parts[self.audit.layout.unpack(near)], minlength=count + 1) > 0
        is_nook &= np.bincount(parts.ravel()) * self._saved.resolution**2 <= LARGEST_NOOK
        return np.asarray(is_nook[parts])

    def _body_room(self) -> BodyRoom:
        if self._room is None:
            room = searched_room(self._cspace, self.vacancies.grid)
            bare = exposed(self._saved, self.vacancies.opened) & ~self._cspace.excluded
            bare &= ~self._cspace.beyond
            self._room = replace(room, unknown=room.unknown | bare)
        return self._room

    # The steps of `take`.

    @property
    def _audits(self) -> list[Audit]:
        return [each for each in (self.audit, self.by_laser, self.with_lurker) if each]

    def _rebuild(self, observation: Observation, teammates: Teammates) -> _Scan:
        rays = observation.rays(self._saved)
        grid = self.vacancies.grid
        walls = rays.walls if grid is self._saved else rays.beams.to_walls(grid, rays.eye)
        if observation.is_human:
            # A person sees past furniture that has gone, and not past still objects.
            discs = [(x, y, grid.resolution) for x, y in grid.centres(self.objects.wide()).tolist()]
            in_sight = rays.beams.to_anything(grid, rays.eye, discs)
            rays = replace(rays, ranges=np.where(np.isnan(rays.ranges), np.nan, in_sight))
        profile = teammates.profiles[observation.robot]
        swallowed = holes(rays, grid, walls, profile.echo_range)
        lengths = believed_lengths(rays, walls, swallowed, profile)
        view = self.audit.view(rays, profile, lengths, swallowed)
        scan = _Scan(observation, profile, rays, swallowed, lengths, view)
        if observation.is_human:
            return scan
        sure, possible = teammates.places_for(observation)
        housings = teammates.housings_for(observation)
        is_saved = grid is self._saved
        clusters, doubtful = unmapped_clusters(rays, grid, sure, possible, is_saved, housings)
        scan = replace(scan, clusters=clusters, doubtful=doubtful)
        return self._with_holes(scan, walls, np.vstack([sure, possible]))

    def _note_laser(self, observation: Observation) -> bool:
        """Return whether it has turned out to be blind where it was believed."""
        if observation.remark:
            self.remarks[observation.robot] = observation.remark
        self.highest_laser = max(self.highest_laser, observation.height or 0.0)
        laser = observation.robot, observation.boot
        known = self.retractions.get(laser, observation.retractions)
        self.retractions[laser] = observation.retractions
        return observation.retractions > known

    def _update_live_layer(
        self, scans: Sequence[_Scan], teammates: Teammates
    ) -> tuple[list[Finding], list[Departure]]:
        findings = list[Finding]()
        departures = list[Departure]()
        for scan in scans:
            self.vacancies.update(scan.rays)
            self._ways_in.update(scan.rays)
            if teammates.are_all_placed:
                findings += self._find_people(scan, teammates)
                departures += self.objects.update(
                    scan.rays, scan.lengths, scan.clusters, scan.dark, self.people.walkers
                )
        are_doors = self.doors.are_leaves(np.reshape([e.point for e in departures], (-1, 2)))
        return findings, list(itertools.compress(departures, ~are_doors))

    def _find_people(self, scan: _Scan, teammates: Teammates) -> list[Finding]:
        housings = [housing.disc for housing in teammates.housings_for(scan.observation)]
        discs = np.vstack([*teammates.places_for(scan.observation), *housings])
        return self.people.update(scan.observation.robot, scan.rays, self.vacancies.grid, discs)

    def _with_holes(self, scan: _Scan, walls: Reals, teammates: Reals) -> _Scan:
        rays = scan.rays
        swallowed = scan.swallowed
        if swallowed.any():  # A teammate may be black too.
            to_anything = rays.beams.to_anything(self.vacancies.grid, rays.eye, teammates)
            swallowed = swallowed & (to_anything >= walls)
        record = self._holes[scan.observation.robot]
        if not (runs := record.steady(rays, swallowed)):
            return scan
        dark = list(record.clusters(rays, runs, walls, self._coverages[-1].has_echoed_across))
        grid = self.vacancies.grid
        runs = [run for run in runs if not runs_out(rays, grid, run, scan.profile.echo_range)]
        runs = [run for run in runs if not slips_past(rays, run, scan.swallowed)]
        lines = {run: points_in(rays, run, walls) for run in runs}
        lines = {run: line for run, line in lines.items() if not self.objects.is_on_any(line)}
        spots = dark_spots(rays, list(lines), walls, scan.profile.dark_share * rays.beams.reach)
        in_holes = np.concatenate([_NOWHERE, *lines.values()])
        return replace(scan, dark=dark, in_holes=in_holes, spots=spots)

    def _update_floor(self) -> bool:
        """Return whether an object of an earlier search has gone. It may have been a person."""
        revisions = self.objects.revision, self.vacancies.revision, self.doors.revision
        if revisions == self._revisions:
            return False
        has_opened = revisions[1] != self._revisions[1]
        self._revisions = revisions
        arena = self._cspace.arena_on(self.vacancies.grid) if has_opened else None
        still = self._saved.centres(self.objects.still)
        for audit in self._audits:
            audit.change_floor(arena, still[~self.doors.hold(still)])
        self._barred = self.audit.taken_by(self._saved.centres(self.doors.barring))
        if not has_opened:
            return False
        self._room = None
        opened = self._saved.centres(np.flatnonzero(self.vacancies.opened))
        return self._inventory.drop_departed(opened)

    def _watched(self, spans: Sequence[tuple[Observation, Observation]]) -> BitGrid:
        """Between two scans of one laser, only what both of them see counts."""
        watched = self.audit.layout.empty()
        for before, after in spans:
            watched |= self._scans[id(before)].view & self._scans[id(after)].view
        return watched

    def _cover(
        self, coverage: Coverage, audit: Audit, scans: Sequence[_Scan], seen: Seen, glimpsed: Reals
    ) -> None:
        if seen.is_void:
            coverage.void()
        coverage.admit(audit.left_bits)
        for scan in scans:
            coverage.cross(scan.rays, scan.profile, scan.lengths, scan.swallowed)
        coverage.cross_under([*seen.robots, *seen.pinpointed])
        coverage.doubt(glimpsed)
        for scan in scans:
            bumps = [cluster.points for cluster in scan.clusters if cluster.is_bump]
            faint = [points for points in bumps if not self.objects.is_on_any(points)]
            coverage.doubt_until_close(np.concatenate([scan.in_holes, *faint]))
            coverage.doubt_until_echo(scan.spots)
        coverage.note_time(seen.time)
