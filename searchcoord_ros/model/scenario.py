"""The one description of a search. Files and flags build it, and every agent is given it."""

import contextlib
from collections.abc import Iterator
from dataclasses import dataclass, field, replace
from pathlib import Path

from searchcoord_ros.common.codec import unsent
from searchcoord_ros.common.documents import suggest
from searchcoord_ros.common.errors import BadInputError
from searchcoord_ros.common.geometry import Point
from searchcoord_ros.model.anchors import anchors_on
from searchcoord_ros.model.interface import RobotInterface
from searchcoord_ros.model.nightly.settings import Nightly
from searchcoord_ros.model.profile import MAX_ROBOTS
from searchcoord_ros.model.request import Request
from searchcoord_ros.model.simulation import Simulation
from searchcoord_ros.model.site import Site, floor_number
from searchcoord_ros.model.team import Team
from searchcoord_ros.model.tracking import Tracking


@dataclass(frozen=True)
class Scenario:
    """A team in a building, and what is asked of it.

    The `team` may lack robots or starts until `muster` of the policy has completed it. If the
    search is `held`, the robots wait for an operator's start, and hold still whenever they do not
    hear the operator, unless it is `unattended`.
    """

    site: Site
    request: Request = field(default_factory=Request)
    simulation: Simulation = field(default_factory=Simulation)
    team: Team = field(default_factory=Team)
    interfaces: tuple[RobotInterface, ...] = ()  # of the members that have names of their own
    guides: tuple[Point, ...] = ()  # where those stand that route the team's trips
    nav2_planner: bool = False  # whether Nav2 may choose the ways of inspections and trips
    console: str = ""  # the address of the operator's console, if there is to be one
    transport: str | None = None  # of a simulated search
    real_time_factor: float = 0.0
    held: bool = False
    unattended: bool = False
    path: Path | None = None  # of its file, if it has one
    nightly: Nightly = field(default_factory=Nightly)
    webhook: str | None = unsent()  # where news is posted. It is a secret.

    @property
    def floor(self) -> Site:
        """The site as the narrowest member meets it, who can get furthest."""
        with self.faults_at("search.only"):
            self.site.require_wing()
        movers = self.team.only(self.team.movers)
        profiles = movers.profiles or (self.site.profile,)
        site = replace(self.site, profile=min(profiles, key=lambda each: each.radius))
        first, *others = (
            replace(floor, start=self._footing(number, floor.start))
            for number, floor in enumerate(site.floors)
        )
        return replace(first, other_floors=tuple(others), links=site.links)

    def _footing(self, floor: int, given: Point | None) -> Point | None:
        """A place on the part of a floor that is searched: where robots start, or come to it."""
        team = self.team
        if there := [team[agent_id] for agent_id in team.on(floor) if agent_id in team.movers]:
            narrowest = min(there, key=lambda member: member.profile.radius)
            return narrowest.start.point if narrowest.start else given
        if given or not (floor or team.movers):
            return given
        cabins = (link.places.get(floor) for link in self.site.links if link.is_lift)
        return next(filter(None, cabins), None)

    def only_floor(self, name: str) -> "Scenario":
        """One floor of a building on its own, as if it had no links.

        Robots and people from other floors come along, and have no start.
        """
        number = floor_number(self.site.floor_names, name)
        members = (
            replace(each, floor=0, start=each.start if each.floor == number else None)
            for each in self.team
            if each.floor == number or not each.is_fixed
        )
        site = self.site.floors[number]
        if site.only:
            self.site.require_wing()
            own = {site.name, *(room.name for room in site.rooms)}
            site = replace(site, only=tuple(each for each in site.only if each in own))
            if not site.only:
                raise self.complaint("search.only", f"no part of the wing is on {site.name}")
        tracking = self.request.tracking
        if tracking and not _was_seen_on(tracking, site):
            tracking = tracking.unsighted
        anchors = anchors_on(self.request.anchors, number)
        request = replace(self.request, anchors=anchors, tracking=tracking)
        team = Team(tuple(members))
        return replace(self, site=site, team=team, request=request, simulation=Simulation())

    def require_one_floor(self, verb: str) -> None:
        if self.site.other_floors:
            raise BadInputError(
                f"{self.path or 'the scenario'}: is a building, and `{verb}` works on one floor; "
                f"choose {' or '.join(self.site.floor_names)} with --level, or in Python with "
                "Scenario.only_floor"
            )

    @property
    def files(self) -> list[Path]:
        """Those that no output may overwrite."""
        return [*self.site.files, *filter(None, [self.path])]

    def interface_of(self, agent_id: int) -> RobotInterface:
        name = self.team[agent_id].name
        own = (each for each in self.interfaces if each.name == name)
        return next(own, RobotInterface(name, f"/{name}"))

    def is_routed(self, on_trip: bool) -> bool:
        """Whether Nav2 chooses the ways now. It never does in a search."""
        return self.nav2_planner and (on_trip or self.request.visit is not None)

    def asking(self, request: Request) -> "Scenario":
        """With another request. The team takes on its number of robots, and its people."""
        team = self.team
        if request.robots is not None:
            team = team.with_robots(request.robots, self.site.profile)
        team = team.with_people(request.people, self.site.profile)
        if len(team) > MAX_ROBOTS:
            raise BadInputError(f"the team has {len(team)} members; the limit is {MAX_ROBOTS}")
        if repeated := next((name for name in team.names if team.names.count(name) > 1), None):
            raise BadInputError(f"'{repeated}' is another searcher's name")
        self._check_roles(request)
        request = replace(request, robots=len(team.robots) or None, people=team.people)
        return replace(self, request=request, team=team, simulation=self._simulation_for(team))

    def with_robots(self, count: int) -> "Scenario":
        return self.asking(replace(self.request, robots=count))

    def _check_roles(self, request: Request) -> None:
        given = [agent_id for agent_id, member in enumerate(self.team) if member.role]
        if given and request.algorithm != "best" and (hint := suggest(request.algorithm, ["best"])):
            raise self.complaint("search.algorithm", f"'{request.algorithm}' takes no roles{hint}")
        if given and (request.algorithm != "best" or request.alpha or request.visit):
            raise self.complaint(
                f"{self.key_of(given[0])}.role",
                "roles can be given only to the algorithm best without alpha or visit; "
                "otherwise the algorithm chooses them",
            )
        if {member.role for member in self.team.only(self.team.movers)} == {"optimizer"}:
            raise self.complaint("robots", "for a team of optimizers, use the algorithm fhpe")

    def _simulation_for(self, team: Team) -> Simulation:
        """An outage stays with the people and fixed lasers that it names, whose ids move up."""
        renumbered = {
            agent_id: team.names.index(self.team.names[agent_id])
            for agent_id in (*self.team.humans, *self.team.fixed)
        }
        faults = self.simulation.faults
        outages = tuple(
            replace(each, robots=frozenset(renumbered.get(robot, robot) for robot in each.robots))
            for each in faults.outages
        )
        return replace(self.simulation, faults=replace(faults, outages=outages))

    def complaint(self, key: str, cause: object) -> BadInputError:
        """An error that names the place in its file, if it has one."""
        return BadInputError(f"{self.path}, at {key}: {cause}" if self.path else str(cause))

    @contextlib.contextmanager
    def faults_at(self, key: str) -> Iterator[None]:
        """Bad input that is found meanwhile is that of a key."""
        try:
            yield
        except BadInputError as error:
            raise self.complaint(key, error) from None

    def key_of(self, agent_id: int) -> str:
        """Where a member stands in the file."""
        team = self.team
        lists = {"robots": team.robots, "people": team.humans, "sensors": team.fixed}
        return next(
            f"{key}[{ids.index(agent_id)}]" for key, ids in lists.items() if agent_id in ids
        )


def _was_seen_on(tracking: Tracking, floor: Site) -> bool:
    if tracking.last_seen_on:
        return tracking.last_seen_on == floor.name
    return not tracking.last_seen_in or any(r.name == tracking.last_seen_in for r in floor.rooms)
