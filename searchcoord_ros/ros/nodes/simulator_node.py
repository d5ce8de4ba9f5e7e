"""The simulator's node. It owns the clock, and runs as fast as the other nodes follow."""

import math
import time
from functools import partial

from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import Odometry
from rosgraph_msgs.msg import Clock

from searchcoord_ros.common.errors import BadInputError
from searchcoord_ros.common.geometry import Pose
from searchcoord_ros.coordination.leader.door_log import DoorReport
from searchcoord_ros.coordination.people.human_adapter import Answer, Instruction
from searchcoord_ros.coordination.protocol import NO_TRIP, Command, Phase, State, Verdict
from searchcoord_ros.execution.messages import Goal, Halt, LiftRequest, LiftState, LoadFloor, Stroke
from searchcoord_ros.model.agent import TICK
from searchcoord_ros.model.interface import BASE_FRAME, ODOM_FRAME, RobotInterface
from searchcoord_ros.perception.observation import Observation
from searchcoord_ros.perception.readings import Fix, Scan
from searchcoord_ros.ros.hosting import BaseNode, spin
from searchcoord_ros.ros.lifts.frames import FloorFrames
from searchcoord_ros.ros.simulators import open_world
from searchcoord_ros.ros.topics import RELIABLE, SENSOR, to_stamp, write_pose
from searchcoord_ros.sim.pacing import Pacing
from searchcoord_ros.tracking.estimate import Estimate

# Simulated seconds by which the clock may run ahead of the last message of each kind. States and
# commands come only with the heartbeat.
_LEAD = {Observation: 0.45, State: 1.25, Command: 1.45, Estimate: 1.05}
# Chosen, not tuned.
_CREEP = 1.0  # s of wall time after which the clock ticks regardless, so that timeouts can end
_CROWD = 5  # robots; the wall times are stretched for each so many, who share the processors
_POLL = 0.003  # s of wall time
_START_UP = 60.0  # s of wall time to wait for the other nodes


class SimulatorNode(BaseNode):
    """The node of the embedded simulator."""

    def __init__(self) -> None:
        super().__init__("simulator")
        factor = float(self.declare_parameter("real_time_factor", 0.0).value)
        if not 0 <= factor < math.inf:
            raise BadInputError("real_time_factor must be 0 for no limit, or above")
        self._period = TICK / factor if factor else 0.0
        scenario = self.scenario
        team = self.scenario.team
        self._patience = max(1.0, len(team) / _CROWD)
        self._world = open_world(scenario, self.environment, self.record.folder)
        self._prefixes = {
            agent_id: RobotInterface.simulated(team, agent_id).resolve("")
            for agent_id in (*team.robots, *team.fixed)
        }
        self._clock_out = self.create_publisher(Clock, "/clock", RELIABLE)
        self._target_out = self.create_publisher(PoseStamped, "/target/pose", SENSOR)
        self._odometry = {}
        self._sensors = [self.offer(Scan, prefix) for prefix in self._prefixes.values()]
        for robot in team.robots:
            prefix = self._prefixes[robot]
            self._odometry[robot] = self.create_publisher(Odometry, f"{prefix}odom", SENSOR)
            self._sensors.append(self.offer(Fix, prefix))
            for command in Stroke, Goal, Halt:
                self.listen(command, partial(self._world.command, robot), prefix)
        if scenario.site.other_floors:
            self._host_lifts()
        sources: list[tuple[type, int]] = [(Command, team.operator)]
        sources += [(Observation, agent_id) for agent_id in self._prefixes]
        sources += [(State, agent_id) for agent_id in range(len(team))]
        self.listen(Instruction, self._instruct)
        self.offer(Answer)
        self.offer(DoorReport)
        if scenario.request.tracked:
            sources.append((Estimate, 0))
        self._ticked = time.monotonic()
        self._up_by = self._ticked + _START_UP * self._patience
        leads = {source: _LEAD[source[0]] for source in sources}
        self._pacing = Pacing(leads, self._up_by, self._patience)
        for kind in _LEAD:
            self.listen(kind, self._note)
        self.listen(Verdict, self._heed)
        self._begun = self._over = self._resting = False
        self.create_timer(_POLL, self._advance)

    def _host_lifts(self) -> None:
        self.offer(LiftState)
        self.listen(LiftRequest, self._world.ask_lift)
        for robot in self.scenario.team.robots:
            self.listen(LoadFloor, partial(self._world.load_floor, robot), self._prefixes[robot])

    def _note(self, message: Observation | State | Command | Estimate) -> None:
        key = type(message), 0 if isinstance(message, Estimate) else message.robot
        is_planning = isinstance(message, State) and message.response.is_planning
        self._pacing.hear(key, message.time, time.monotonic(), is_planning)

    def _instruct(self, instruction: Instruction) -> None:
        if instruction.robot in self._world.people and instruction.way:
            self._world.command(instruction.robot, instruction)

    def _heed(self, verdict: Verdict) -> None:
        self._world.hear_of(verdict.result.encounters)
        if verdict.phase.final:
            self._over = True
        else:
            self._resting = verdict.phase is Phase.WAITING
            # The operator can reopen a search that has ended.
            self._over &= self._resting or verdict.trips.current != NO_TRIP
            self._begun |= verdict.phase is Phase.SEARCHING

    def _advance(self) -> None:
        self.take_messages()
        world = self._world
        now = time.monotonic()
        if not world.time and now < self._up_by and not self._all_are_up():
            self._ticked = now
            return
        for robot in world.riding:  # It observes nothing in a cabin, so that is not waited for.
            self._pacing.hear((Observation, robot), world.time, now)
        followed = self._pacing.is_followed(world.time, now)
        pause = self._period if followed else max(self._period, _CREEP * self._patience)
        # DDS joins the other nodes to each other in wall time, and this one cannot see that. On a
        # fast clock, a second's delay would pass for a lost robot.
        if not self._begun or (self._over and self._resting):
            pause = max(pause, TICK * self._patience)
        if now - self._ticked >= pause:
            self._ticked = max(self._ticked + pause, now - pause)
            self._publish()
            world.tick()

    def _all_are_up(self) -> bool:
        scenario = self.scenario
        team = self.scenario.team
        beliefs = 1 if scenario.request.tracked else 0
        radios = 1 if scenario.request.anchors else 0
        # A robot or a person has two nodes, and the operator one.
        nodes = 2 * len(team.movers) + len(team.fixed) + beliefs + radios + len(scenario.guides) + 1
        return (
            self._clock_out.get_subscription_count() >= nodes
            and self.count_publishers("/team/belief") >= beliefs
            and self._target_out.get_subscription_count() >= radios
            and all(sensor.get_subscription_count() for sensor in self._sensors)
            and self.count_publishers("/team/states") >= len(team)
            and self.count_publishers("/team/commands") > 0
        )

    def _publish(self) -> None:
        world = self._world
        self.record.log_truth(world)
        for robot, prefix in self._prefixes.items():
            for reading in world.sense(robot):
                self.send(reading, prefix)
        for state in world.lift_states():
            self.send(state)
        for robot, outlet in self._odometry.items():
            outlet.publish(self._odometry_of(robot))
        if not self.scenario.console:  # With one, real people answer.
            for person in world.people.values():
                for answer in person.answers():
                    self.send(answer)
        for report in world.door_reports():
            self.send(report)
        if world.target:
            frame = FloorFrames(self.scenario.site.floor_names).frame_of(world.target_floor)
            self._target_out.publish(write_pose(Pose(*world.target.point, 0.0), world.time, frame))
        self._clock_out.publish(Clock(clock=to_stamp(world.time)))

    def _odometry_of(self, robot: int) -> Odometry:
        base = self._world.bases[robot]
        odometry = Odometry(child_frame_id=BASE_FRAME)
        stamped = write_pose(self._world.odometry(robot), self._world.time)
        odometry.header = stamped.header
        odometry.pose.pose = stamped.pose
        odometry.header.frame_id = ODOM_FRAME
        odometry.twist.twist.linear.x = base.speed
        odometry.twist.twist.angular.z = base.turn_rate
        return odometry

    def before_exit(self) -> None:
        self._world.close()


def main() -> None:
    spin(SimulatorNode)


if __name__ == "__main__":
    main()
