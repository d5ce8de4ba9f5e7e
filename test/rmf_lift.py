"""A stand-in for Open-RMF's lift supervisor and a lift's adapter, which work a simulated lift."""

from searchcoord_ros.coordination.lifts.open_rmf import (
    DOOR_CLOSED,
    DOOR_OPEN,
    END_SESSION,
    RmfState,
)
from searchcoord_ros.execution.messages import LiftRequest, LiftState

AGV, FIRE, OFFLINE, EMERGENCY = 2, 3, 4, 5


class StandInRmf:
    """As in Open-RMF, a session never expires, and the supervisor may hold one that is not shown.

    `cabin` is the simulated lift's last state. That lift carries only the robot that it serves,
    so it is always worked in the name of robot1.
    """

    def __init__(self, name="the lift", floors=("L1", "L2")):
        self.name, self.floors = name, floors
        self.mode = AGV
        self.session = ""
        self.cabin = LiftState(0, open_at=0)
        self.requests = []
        self._wanted = self._floor = 0

    def hear(self, request):
        self.requests.append(request)
        if request.lift_name != self.name or self.session not in ("", request.session_id):
            return
        if request.request_type == END_SESSION:
            self.session = ""
        else:
            self.session = request.session_id
            self._wanted = self.floors.index(request.destination_floor)

    def command(self):
        """For the simulated lift. A fire recalls it to the lowest floor."""
        return LiftRequest(0, 0, 0 if self.mode == FIRE else self._wanted)

    def state(self, time):
        is_open = self.cabin.open_at is not None
        self._floor = self.cabin.open_at if is_open else self._floor
        return RmfState(
            self.name,
            time,
            self.floors,
            self.floors[self._floor],
            DOOR_OPEN if is_open else DOOR_CLOSED,
            motion_state=0 if is_open else 1,
            current_mode=self.mode,
            session_id=self.session if self.mode == AGV else "",
        )
