"""One robot's battery, and its way on to its dock and off it.

The team's own plans bring a robot to its start, which is in front of its dock. The last stretch is
the robot's own docking action, during which it takes part in no plan.
"""

import math
from dataclasses import replace
from typing import Protocol

from searchcoord_ros.common.geometry import Pose
from searchcoord_ros.coordination.member import Member
from searchcoord_ros.coordination.nightly.messages import NO_CALL, Battery, DockCall
from searchcoord_ros.coordination.protocol import Command, Intent, Placement, State
from searchcoord_ros.coordination.readiness import lacks_operator
from searchcoord_ros.execution.leg import misplacement
from searchcoord_ros.model.agent import NEVER, SILENCE, Stopwatch
from searchcoord_ros.model.scenario import Scenario

# Chosen, not tuned.
LONGEST_DOCKING = 90.0  # s for the action
_TO_APPEAR = 10.0  # s for its server to be discovered
_STAYS_LOW = 5.0  # s, since a battery sags while a robot speeds up
_RESERVE = 0.1  # of a full charge above the low mark, which a robot needs to set out again
_ON_DOCK = 0.2  # m between a robot's pose and its dock's
_OFF_DUTY = DockCall(-1)


class DockServer(Protocol):
    """Whatever docks a robot. No method may block."""

    def is_offered(self) -> bool: ...

    def is_docked(self) -> bool | None:
        """None unless the robot has a sensor for it."""

    def begin(self, leave: bool) -> None: ...

    def cancel(self) -> None: ...

    def outcome(self) -> str | None:
        """None while the action is under way. Then why it has failed, or nothing."""


class Docking:
    """A planner's part in docking. Its host sets the `server`, if the robot has a dock."""

    def __init__(self, member: Member, scenario: Scenario) -> None:
        self._member = member
        self._scenario = scenario
        self._robot = member.roster.agent_id
        self._own = scenario.team[self._robot]
        self._dock = scenario.nightly.of(self._own.name).dock
        self.server: DockServer | None = None
        self._battery = Battery(None)
        self._low_for = Stopwatch()
        self._is_low = False
        self._is_docked = False
        self._call: DockCall | None = None  # the one that is being carried out
        self._is_sent = False
        self._began = NEVER
        self._ended = NEVER
        self._served = NO_CALL
        self._fault = ""

    def hear(self, battery: Battery, now: float) -> None:
        self._battery = battery
        if battery.charge is None:
            return
        mark = self._scenario.nightly.low_battery
        if mark and (self._is_low or self._is_docked):
            self._is_low = battery.charge < mark + _RESERVE
        elif battery.charge < mark:
            self._low_for.start(now)
            self._is_low = self._low_for.seconds(now) >= _STAYS_LOW
        else:
            self._low_for.reset()

    def tick(self, now: float, stands: bool) -> None:
        """The robot `stands` if its planner has given it nothing to drive."""
        self._locate(now)
        wanted = self._wanted(now)
        if self._call and wanted != self._call:
            self._break_off(now)
        if wanted and not self._call and wanted.number != self._served and stands:
            self._take(wanted, now)
        if self._call and self.server:
            self._carry_out(self._call, self.server, now)

    def report(self, state: State) -> State:
        charge = self._battery.charge
        kit = replace(
            state.kit,
            charge=None if charge is None else round(charge, 2),
            is_low=self._is_low,
            is_docked=self._is_docked,
            is_docking=self._call is not None,
            served=self._served,
            dock_fault=self._fault,
        )
        health = replace(state.health, unfit=self._excuse() or state.health.unfit)
        position = state.position
        if self._dock and self._is_docked and not position.stands:  # Its laser may be off.
            position = Placement(rest=self._dock.pose, floor=self._own.floor)
        return replace(state, kit=kit, health=health, position=position)

    @property
    def _is_off_duty(self) -> bool:
        return self._is_low and bool(self._member.latest.duties.off_duty >> self._robot & 1)

    def _excuse(self) -> str:
        if self._is_docked and not self._call:
            return "is charging on its dock" if self._is_low else "is on its dock"
        if self._call:
            return "is leaving its dock" if self._call.leave else "is docking"
        return "is low on battery" if self._is_off_duty and not self._member.ending else ""

    def _pose(self, now: float) -> Pose | None:
        """Unless it is on another floor, or its laser shows nothing."""
        seen = self._member.archive.last(self._robot)
        is_here = seen and now - seen.time <= SILENCE and seen.floor == self._own.floor
        return seen.pose if seen and is_here else None

    def _locate(self, now: float) -> None:
        """Without a sensor or a pose, a robot that charges is taken to be on its dock."""
        if not self._dock:
            return
        if self.server and (sensed := self.server.is_docked()) is not None:
            self._is_docked = sensed
        elif pose := self._pose(now):
            is_near = math.dist(pose.point, self._dock.pose.point) <= _ON_DOCK
            self._is_docked = is_near and (self._is_docked or self._may_have_docked())
        elif self._battery.is_charging and now - self._ended > SILENCE:
            self._is_docked = True

    def _may_have_docked(self) -> bool:
        """A robot that only drives past its dock in a search has not."""
        return self._battery.is_charging or self._member.plan is None

    def _wanted(self, now: float) -> DockCall | None:
        member = self._member
        command = member.roster.command or Command()
        if lacks_operator(self._scenario, member, now):
            return None
        if command.dock_call.number != NO_CALL:
            return command.dock_call
        is_halted = command.intent in (Intent.PAUSE, Intent.STOP)
        return _OFF_DUTY if self._is_off_duty and not is_halted else None

    def _take(self, call: DockCall, now: float) -> None:
        pose = self._pose(now)
        if not self._dock or self._is_docked != call.leave:
            self._end(call, "", now)
        elif call.leave and self._is_low:
            self._end(call, "is low on battery, and stays on its dock", now)
        elif not call.leave and (not pose or misplacement(self._own.profile, pose, self._own.pose)):
            self._end(call, "cannot dock, since it has not got to its start", now)
        elif not self.server:
            self._end(call, "has no docking server", now)
        else:
            self._call = call
            self._is_sent = False
            self._began = now

    def _carry_out(self, call: DockCall, server: DockServer, now: float) -> None:
        cannot = "cannot leave its dock" if call.leave else "cannot dock"
        if not self._is_sent:
            if server.is_offered():
                server.begin(call.leave)
                self._is_sent = True
            elif now - self._began > _TO_APPEAR:
                self._end(call, f"{cannot}: no docking server answers", now)
        elif (failure := server.outcome()) is not None:
            self._is_docked = self._is_docked if failure else not call.leave
            self._end(call, f"{cannot}: {failure}" if failure else "", now)
        elif now - self._began > LONGEST_DOCKING:
            server.cancel()
            self._end(call, f"{cannot} within {LONGEST_DOCKING:.0f} s", now)

    def _break_off(self, now: float) -> None:
        if self.server and self._is_sent:
            self.server.cancel()
        self._call = None
        self._ended = now

    def _end(self, call: DockCall, fault: str, now: float) -> None:
        self._call = None
        self._served = call.number
        self._fault = fault
        self._ended = now
