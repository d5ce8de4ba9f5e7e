"""A bridge that takes lifts, and so changes its map."""

import math
from dataclasses import replace

from searchcoord_ros.common.geometry import Pose, bearing
from searchcoord_ros.execution.bridge import Bridge
from searchcoord_ros.execution.clearance import Clearance
from searchcoord_ros.execution.leg import misplacement
from searchcoord_ros.execution.lift_ride import LiftRide, Stage
from searchcoord_ros.execution.messages import LiftRequest, LiftState, LoadFloor, Order, Progress
from searchcoord_ros.execution.navigator_frame import NavigatorFrame
from searchcoord_ros.mapping.building.building import Building
from searchcoord_ros.mapping.building.links import IN_CABIN, PAST_THE_DOOR
from searchcoord_ros.model.agent import NEVER, SILENCE, Message, Repeater
from searchcoord_ros.model.schedule import Ride
from searchcoord_ros.model.team import Participant
from searchcoord_ros.perception.pipeline import Trust
from searchcoord_ros.perception.readings import Fix, Scan

_MOST_TRIES = 2  # to get out of a lift in which a ride was given up
_SURELY_IN = 0.3  # m from a cabin's middle, within which the lift has taken the robot along


def bridge_for(robot: int, member: Participant, building: Building, boot: int) -> Bridge:
    if building.is_one_floor:
        return Bridge(robot, building.cspace_of(member, 0), boot, member.pose)
    return BuildingBridge(robot, member, building, boot)


class BuildingBridge(Bridge):
    """During a ride it gives itself the orders, and tells its planner only how the ride goes.

    It takes the localiser's word for the floor, if that has one, since it may have been restarted.
    """

    hears = (*Bridge.hears, LiftState)

    def __init__(self, robot: int, member: Participant, building: Building, boot: int) -> None:
        cspace = building.cspace_of(member, member.floor)
        super().__init__(robot, cspace, boot)
        self.perception.begin_on(member.floor, cspace, member.pose)
        self._robot = robot
        self._member = member
        self._building = building
        self._asked = Order(0, ())  # by the planner
        self._asked_at = NEVER
        self._ride: LiftRide | None = None
        self._ridden = self._asked  # the order for the last ride
        self._boarded: Pose | None = None  # where it stood in the cabin, on the ride's first floor
        self._is_cut_off = False  # in a cabin whose doors should be open, and may not be
        self._doorway: int | None = None  # the lift that has closed, with the robot in or out
        self._last_fix: Pose | None = None
        self._stale_sessions: set[int] = set()
        self._requests = Repeater()
        self._own_orders = 0
        self._rides = 0
        self._tries_to_get_out = 0

    @property
    def _under_way(self) -> LiftRide | None:
        return self._ride if self._ride and self._ride.stage is not Stage.OVER else None

    def receive(self, message: Message, now: float) -> None:
        ride = self._under_way
        if isinstance(message, LiftState):
            self._hear_lift(message, now)
        elif isinstance(message, Order):
            if message.bridge == self._boot:
                self._take_order(message, now)
        elif ride and (ride.stage is Stage.TRAVELLING or self._is_cut_off):
            return  # What a cabin's walls show says nothing of any floor.
        elif isinstance(message, Fix):
            self._take_fix(message, now)
        elif isinstance(message, Scan) and not self._is_shut_in:
            super().receive(message, now)

    def tick(self, now: float) -> list[Message]:
        out: list[Message] = [LiftRequest(lift, self._robot, None) for lift in self._stale_sessions]
        self._stale_sessions.clear()
        if ride := self._under_way:
            out += self._go_on(ride, now)
        return out + super().tick(now)

    def fault(self, now: float) -> str:
        return "" if self._under_way else (self._ride and self._ride.trouble) or super().fault(now)

    @property
    def _is_shut_in(self) -> bool:
        """Whether a ride was given up in the cabin, so that the floor is not known."""
        return self._boarded is not None and not self._under_way

    def _take_order(self, order: Order, now: float) -> None:
        self._asked = order
        self._asked_at = self._ordered = now
        is_new = order.number != self._ridden.number
        if is_new and self._ride and self._ride.stage in (Stage.CALLING, Stage.OVER):
            self._ride = None
        if is_new and order.ride and not self._ride:
            self._begin(order.ride, Stage.CALLING)
        if not self._ride:
            super().receive(order, now)

    def _begin(self, ride: Ride, stage: Stage) -> LiftRide:
        self._ride = LiftRide(self._robot, ride, self._building.links[ride.link], stage)
        self._ridden = self._asked
        self._rides += 1
        self._order_self(())
        return self._ride

    def _take_fix(self, fix: Fix, now: float) -> None:
        if fix.floor not in (None, self.perception.floor):
            if self._under_way or fix.floor not in range(len(self._building.floors)):
                return  # The localiser has yet to change its map.
            self._change_floor(fix.floor or 0)
        if self._last_fix is None and self._wakes_in_cabin(fix.pose):
            self._boarded = fix.pose
        self._last_fix = fix.pose
        super().receive(fix, now)

    def _wakes_in_cabin(self, pose: Pose) -> bool:
        """After a restart. People may have taken the lift anywhere meanwhile."""
        floor = self.perception.floor
        is_on_start = floor == self._member.floor and not misplacement(
            self._profile, pose, self._member.pose
        )
        return not is_on_start and self._building.lift_at(floor, pose.point) is not None

    def _hear_lift(self, state: LiftState, now: float) -> None:
        ride = self._under_way
        if ride and ride.ride.link == state.lift:
            ride.hear(state, now)
            return
        if state.lift not in range(len(self._building.links)):
            return
        is_ours = state.session == self._robot
        floor = self.perception.floor
        pose = self._last_fix
        is_inside = pose is not None and self._building.lift_at(floor, pose.point) == state.lift
        if self._doorway is not None:  # Only on this floor is it the same whether it was carried.
            is_inside = (state.lift, state.open_at) == (self._doorway, floor)
        is_left_in = self._is_shut_in or (is_ours and not self._rides)
        if pose and is_inside and is_left_in and self._tries_to_get_out < _MOST_TRIES:
            self._get_out(state, pose, now)
        elif is_ours and (pose or self._rides):
            self._stale_sessions.add(state.lift)

    def _get_out(self, state: LiftState, pose: Pose, now: float) -> None:
        """For a robot that finds itself in a lift: after a restart, or since the lift was stuck."""
        link = self._building.links[state.lift]
        origin = self.perception.floor
        floor = origin  # One that has woken with no session asks for the floor of its map.
        is_carried = bool(self._rides) or state.session == self._robot
        if is_carried and state.open_at is not None and state.open_at in link.places:
            floor = state.open_at
        places = link.places[origin], link.places[floor]
        trouble = self._ride.trouble if self._ride else ""
        ride = self._begin(Ride(state.lift, origin, floor, places, link.seconds), Stage.TRAVELLING)
        ride.floor = floor
        ride.trouble = trouble
        ride.hear(state, now)
        self._boarded = pose
        self._doorway = None
        self._tries_to_get_out += 1

    def _go_on(self, ride: LiftRide, now: float) -> list[Message]:
        before = ride.stage
        is_placed = not (self.perception.blindness(now) or self.perception.doubted)
        self._is_cut_off = ride.is_cut_off(now) and self._is_in_cabin(ride)
        if self._is_cut_off:
            self._wait_for_doors(ride, now)
        else:
            ride.step(now, not self._steering.way, is_placed, self._trouble)
        if ride.stage is not before:
            self._enter_stage(ride)
        is_held = self._asked.held or now - self._asked_at >= SILENCE
        if self._asked.held:
            ride.hold(now)
        # Once it is out of the cabin, it drives on to the landing whatever the doors do.
        is_shut = self._is_cut_off or (ride.stage is Stage.ENTERING and not ride.is_open(now))
        super().receive(replace(self._order, held=is_held or is_shut, bridge=self._boot), now)
        out: list[Message] = []
        request = LiftRequest(ride.ride.link, self._robot, ride.wanted_floor, ride.is_aboard)
        if self._requests.is_due(request, now):
            out.append(request)
        if ride.stage is not before and self._boarded and ride.stage is not Stage.OVER:
            out.append(self._load(ride, self._boarded))
        return out

    def _from_middle(self, ride: LiftRide, pose: Pose) -> float:
        return math.dist(pose.point, self._building.links[ride.ride.link].places[ride.floor])

    def _is_in_cabin(self, ride: LiftRide) -> bool:
        landing = self._building.landing(ride.ride.link, ride.floor, self._profile)
        if not (landing and self._last_fix):
            return False
        radius = self._profile.radius
        door = self._from_middle(ride, landing) - PAST_THE_DOOR - radius
        return self._from_middle(ride, self._last_fix) <= max(door, IN_CABIN + radius)

    def _wait_for_doors(self, ride: LiftRide, now: float) -> None:
        """A lift that is recalled takes it along, and the floor where that opens may look alike."""
        ride.wait_for_doors(now)
        if ride.stage is Stage.OVER and (pose := self._last_fix):
            self._boarded = pose
            self._doorway = ride.ride.link if self._from_middle(ride, pose) > _SURELY_IN else None

    def _enter_stage(self, ride: LiftRide) -> None:
        link = ride.ride.link
        cabin = self._building.links[link].places[ride.floor]
        if ride.stage is Stage.ENTERING:
            self._order_self((Pose(*cabin, bearing(self.perception.pose.point, cabin)),))
        elif ride.stage is Stage.TRAVELLING:
            self._boarded = self.perception.pose
        elif ride.stage is Stage.LEAVING:
            self._boarded = None
            self._tries_to_get_out = 0
            landing = self._building.landing(link, ride.floor, self._profile)
            way = (landing._replace(yaw=bearing(cabin, landing.point)),) if landing else ()
            is_as_ordered = self._ridden.ride == ride.ride and not ride.trouble
            self._order_self(self._ridden.way if is_as_ordered else way)
        elif ride.stage is Stage.OVER:
            self._order_self(())

    def _load(self, ride: LiftRide, boarded: Pose) -> LoadFloor:
        """As the doors close, so that a restart finds the right map, and again as they open."""
        pose = self._building.carried(ride.ride.link, ride.ride.origin, ride.floor, boarded)
        self._change_floor(ride.floor)
        self._last_fix = pose
        return LoadFloor(ride.floor, pose)

    def _change_floor(self, floor: int) -> None:
        self.perception.begin_on(floor, self._building.cspace_of(self._member, floor))
        self.perception.trust = Trust.DOUBTED
        self._clearance = Clearance(self._profile)
        self._frame = NavigatorFrame()

    def _order_self(self, way: tuple[Pose, ...]) -> None:
        self._own_orders -= 1  # A planner's orders have numbers from 0 up.
        super().receive(Order(self._own_orders, way, bridge=self._boot), self._ordered)

    def _progress(self, now: float) -> Progress:
        own = super()._progress(now)
        if self._is_shut_in:
            own = replace(own, blind="it is shut in a lift", pose=None)
        if not (ride := self._ride):
            return own
        progress = replace(own, order=self._asked.number, arrived=False, trouble=None, passed=0)
        if ride.stage is Stage.CALLING:
            return progress
        if ride.stage is not Stage.OVER:
            under_way = replace(ride.ride, by_hand=ride.by_hand)
            return replace(progress, pose=None, blind="", ride=under_way)
        if ride.trouble:
            return replace(progress, trouble=ride.trouble, failed_lift=ride.ride.link)
        return replace(progress, arrived=True)
