"""Who takes part in a search: robots, human searchers and fixed lasers."""

import itertools
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from enum import Enum
from functools import cached_property

from searchcoord_ros.common.geometry import Pose
from searchcoord_ros.model.profile import Profile

OPERATOR = "the operator"
ROLES = "clearer", "optimizer"


def robot_name(robot: int) -> str:
    """The name, and the ROS namespace, of a robot that is given no other."""
    return f"robot{robot + 1}"


def laser_name(number: int) -> str:
    """Likewise for a fixed laser."""
    return f"laser{number + 1}"


class Kind(Enum):
    """What a participant is."""

    ROBOT = "robot"
    HUMAN = "human"
    FIXED_LASER = "fixed laser"


@dataclass(frozen=True)
class Participant:
    """One member of a team. One without a `start` is yet to be placed beside the others.

    `role` is one of ROLES, or empty to leave that to the plan. No tf tells of a fixed laser, so
    it has its `height` above the floor and whether it hangs `upside_down`. It starts on the
    `floor` of that number.
    """

    name: str
    profile: Profile
    start: Pose | None = None
    kind: Kind = Kind.ROBOT
    role: str = ""
    height: float | None = None
    upside_down: bool = False
    floor: int = 0

    @property
    def pose(self) -> Pose:
        """The start of one that has been placed."""
        assert self.start is not None
        return self.start

    @property
    def is_fixed(self) -> bool:
        return self.kind is Kind.FIXED_LASER


@dataclass(frozen=True)
class Team:
    """The participants by agent id: first the robots, then the people, then the fixed lasers."""

    members: tuple[Participant, ...] = ()

    @staticmethod
    def uniform(profile: Profile, starts: Iterable[Pose | None]) -> "Team":
        return Team(tuple(Participant(robot_name(n), profile, at) for n, at in enumerate(starts)))

    def __len__(self) -> int:
        return len(self.members)

    def __iter__(self) -> Iterator[Participant]:
        return iter(self.members)

    def __getitem__(self, agent_id: int) -> Participant:
        return self.members[agent_id]

    @cached_property
    def robots(self) -> tuple[int, ...]:
        return self._of_kind(Kind.ROBOT)

    @cached_property
    def humans(self) -> tuple[int, ...]:
        return self._of_kind(Kind.HUMAN)

    @cached_property
    def fixed(self) -> tuple[int, ...]:
        return self._of_kind(Kind.FIXED_LASER)

    @cached_property
    def movers(self) -> tuple[int, ...]:
        """The robots and the people. Only they plan, drive and vote."""
        return self.robots + self.humans

    @property
    def operator(self) -> int:
        """The operator's agent id."""
        return len(self.members)

    @cached_property
    def names(self) -> tuple[str, ...]:
        return tuple(member.name for member in self.members)

    @cached_property
    def people(self) -> tuple[str, ...]:
        """The human searchers' names."""
        return tuple(self.names[agent_id] for agent_id in self.humans)

    @cached_property
    def profiles(self) -> tuple[Profile, ...]:
        return tuple(member.profile for member in self.members)

    @cached_property
    def starts(self) -> tuple[Pose, ...]:
        return tuple(member.pose for member in self.members)

    @cached_property
    def floors(self) -> tuple[int, ...]:
        """Where each member starts."""
        return tuple(member.floor for member in self.members)

    def on(self, floor: int) -> tuple[int, ...]:
        """The members that start there."""
        return tuple(agent_id for agent_id, own in enumerate(self.floors) if own == floor)

    @property
    def widest(self) -> Participant:
        """Of those that move."""
        return max(self.only(self.movers), key=lambda member: member.profile.berth)

    def name_of(self, agent_id: int) -> str:
        """Any number will do, since a message can claim to be from anyone."""
        if 0 <= agent_id < len(self.members):
            return self.names[agent_id]
        return OPERATOR if agent_id == self.operator else "its sender"

    def names_of(self, agent_ids: Iterable[int]) -> str:
        return " and ".join(map(self.name_of, sorted(agent_ids)))

    def standing(self, poses: Sequence[Pose | None], floors: Sequence[int] = ()) -> "Team":
        """The same team, with other starts. A fixed laser stays where it is."""
        places = zip(self.members, poses, floors or self.floors, strict=True)
        return Team(
            tuple(
                each if each.is_fixed else replace(each, start=pose, floor=floor)
                for each, pose, floor in places
            )
        )

    def only(self, agent_ids: Iterable[int]) -> "Team":
        """Those members, numbered afresh."""
        return Team(tuple(self.members[agent_id] for agent_id in agent_ids))

    def with_robots(self, count: int, usual: Profile) -> "Team":
        """The first `count` robots. Further ones are like the last, or else the `usual` one."""
        robots = list(self.only(self.robots[:count]))
        others = self.members[len(self.robots) :]
        profile = robots[-1].profile if robots else usual
        numbered = map(robot_name, itertools.count(len(robots)))
        unused = (name for name in numbered if name not in self.names)
        robots += [Participant(next(unused), profile) for _ in range(count - len(robots))]
        return Team((*robots, *others))

    def with_people(self, names: Iterable[str], profile: Profile) -> "Team":
        """Those that it does not have yet join it."""
        joining = [
            Participant(name, profile, kind=Kind.HUMAN) for name in names if name not in self.people
        ]
        return Team((*self.only(self.movers), *joining, *self.only(self.fixed)))

    def _of_kind(self, kind: Kind) -> tuple[int, ...]:
        return tuple(at for at, member in enumerate(self.members) if member.kind is kind)
