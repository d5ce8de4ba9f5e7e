"""What all our nodes share: their scenario, typed topics, and a clean way to end."""

import contextlib
import os
import secrets
import signal
import stat
import sys
import threading
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import rclpy
from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.clock import Clock, ClockType
from rclpy.exceptions import InvalidParameterTypeException
from rclpy.executors import ExternalShutdownException, SingleThreadedExecutor
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile
from rclpy.signals import SignalHandlerOptions
from std_msgs.msg import String

from searchcoord_ros.common.codec import DecodeError
from searchcoord_ros.common.errors import BadInputError
from searchcoord_ros.coordination.channels import CHANNELS
from searchcoord_ros.coordination.roster import Roster
from searchcoord_ros.coordination.wire import PROTOCOL, building_digest, search_digest
from searchcoord_ros.mapping.environment import Environment
from searchcoord_ros.model.agent import TICK, Agent, Message, has_jumped
from searchcoord_ros.model.scenario import Scenario
from searchcoord_ros.model.team import Team
from searchcoord_ros.planning.policy.mustering import environment_of
from searchcoord_ros.results.storage.next_search import NextSearch
from searchcoord_ros.results.storage.record import Record
from searchcoord_ros.ros.bringup.launcher import LIFELINE
from searchcoord_ros.ros.topics import RELIABLE, Topic, json_topic, topics

HEALTH_PREFIX = "searchcoord: "
_LATEST = QoSProfile(depth=1, durability=DurabilityPolicy.TRANSIENT_LOCAL)
# Chosen, not tuned.
_HEALTH_EVERY = 1.0  # s of wall time
_CHANGE_OVER = 20.0  # s of wall time in which teammates may still speak of the last search
_WARN_EVERY = 5.0  # s between warnings of dropped messages
_OLDEST_ARRIVAL = 2.0  # s from the tick, beyond which an arrival stamp is not believed


class _Polled(ReentrantCallbackGroup):  # type: ignore[misc]
    """A callback group that keeps topics from the executor, which costs more than an agent.

    Agents decide once a tick, so they lose nothing by taking their messages then.
    """

    def can_execute(self, entity: object) -> bool:
        return False


class TopicNode(Node):  # type: ignore[misc]
    """A node that sends and takes our own messages, on its `topics`. Bad ones are dropped.

    One that shares its process has ROS `arguments` of its own, and no parameter services.
    """

    def __init__(self, name: str, arguments: list[str] | None = None) -> None:
        if arguments is None:
            super().__init__(name)  # The Nav2 bridge's BasicNavigator takes no more.
        else:
            super().__init__(
                name, cli_args=arguments, start_parameter_services=False, enable_rosout=False
            )
        self.topics: dict[type, Topic] = {}
        self._outlets: dict[tuple[type, str], Any] = {}
        self._inlets: dict[str, tuple[Any, Topic, list[Callable[[Any], None]]]] = {}
        self._polled = _Polled()
        self.drops = 0
        self.last_drop = ""
        self._arrival: dict[str, Any] = {}

    def offer(self, kind: type, prefix: str = "") -> Any:
        topic = self.topics[kind]
        outlet = self.create_publisher(
            topic.kind, prefix + topic.name, topic.qos, callback_group=self._polled
        )
        self._outlets[kind, prefix] = outlet
        return outlet

    def send(self, message: Any, prefix: str = "") -> None:
        self._outlets[type(message), prefix].publish(self.topics[type(message)].write(message))

    def listen(self, kind: type, callback: Callable[[Any], None], prefix: str = "") -> None:
        """`callback` is called from `take_messages`."""
        self.poll(self.topics[kind], callback, prefix)

    def poll(self, topic: Topic, callback: Callable[[Any], None], prefix: str = "") -> None:
        """All callbacks of one topic share a subscription, so a message is decoded once."""
        if (name := prefix + topic.name) not in self._inlets:
            inlet = self.create_subscription(
                topic.kind, name, lambda _: None, topic.qos, callback_group=self._polled
            )
            self._inlets[name] = inlet, topic, []
        self._inlets[name][2].append(callback)

    def replace_topics(self, fresh: dict[type, Topic]) -> None:
        """With others of the same names, types and QoS."""
        self.topics |= fresh
        by_name = {topic.name: topic for topic in fresh.values()}
        for name, (inlet, topic, callbacks) in self._inlets.items():
            self._inlets[name] = inlet, by_name.get(topic.name, topic), callbacks

    def take_messages(self) -> None:
        for inlet, topic, callbacks in self._inlets.values():
            for _ in range(topic.qos.depth):
                with inlet.handle:
                    taken = inlet.handle.take_message(topic.kind, False)
                if taken is None:
                    break
                try:
                    message = topic.read(taken[0])
                except DecodeError as fault:
                    self.drop(f"Dropped a message on {inlet.topic_name}: {fault}")
                else:
                    self._arrival = taken[1]
                    for callback in callbacks:
                        callback(message)

    def drop(self, warning: str) -> None:
        self.drops = self.drops + 1
        self.last_drop = warning
        self.get_logger().warning(warning, throttle_duration_sec=_WARN_EVERY)

    def before_exit(self) -> None:
        """The last chance to publish."""


class BaseNode(TopicNode):
    """A node of a search, with the run's scenario, its map and the team's topics.

    All three change when a further `search` is announced. `digest` stays that of the launch.
    """

    def __init__(self, name: str, arguments: list[str] | None = None) -> None:
        super().__init__(name, arguments)
        self.record = Record(Path(self.declare_parameter("record", "").value))
        self.scenario = scenario = self.record.read_scenario()
        self.environment = Environment(scenario.floor)
        self.digest = building_digest(self.environment.building, scenario.team)
        self.topics = topics(self.digest, scenario.team, self.environment.building)
        self.on_sim_time = bool(self.get_parameter("use_sim_time").value)
        self._launched = scenario
        self.search = self._announced = NextSearch()
        self._quiet_until = 0.0
        self.topics[NextSearch] = json_topic("/team/search", NextSearch, _LATEST, self.digest)
        self.listen(NextSearch, self._hear_of)

    def take_messages(self) -> None:
        super().take_messages()
        if self._announced.follows(self.search):
            announced, self._announced = self._announced, self.search
            try:
                self.take_up(announced, *self.prepared(announced))
            except BadInputError as error:
                self.get_logger().error(f"Cannot join search {announced.number}: {error}")

    def prepared(self, search: NextSearch) -> tuple[Scenario, Environment]:
        """Raises BadInputError."""
        scenario = search.scenario(self._launched, self.folder_of(search))
        return scenario, environment_of(scenario)

    def folder_of(self, search: NextSearch) -> Path:
        """Where its maps are kept."""
        return self.record.folder / search.name

    def take_up(self, search: NextSearch, scenario: Scenario, environment: Environment) -> None:
        """From now on, no message of any other search can be read."""
        self.search = search
        self.scenario = scenario
        self.environment = environment
        digest = search_digest(building_digest(environment.building, scenario.team), search.token)
        fresh = topics(digest, scenario.team, environment.building)
        self.replace_topics({kind: fresh[kind] for kind in CHANNELS if fresh[kind].kind is String})
        self._quiet_until = time.monotonic() + _CHANGE_OVER
        # Every node repeats it, for any that is started again, the operator's among them.
        if (NextSearch, "") not in self._outlets:
            self.offer(NextSearch)
        self.send(search)

    def drop(self, warning: str) -> None:
        if time.monotonic() >= self._quiet_until:
            super().drop(warning)

    def _hear_of(self, search: NextSearch) -> None:
        if search.follows(self._announced):
            self._announced = search

    def robot_parameter(self) -> int:
        return robot_parameter(self, self.scenario.team)


def robot_parameter(node: TopicNode, team: Team) -> int:
    robot = int(node.declare_parameter("robot", 0).value)
    if not 0 <= robot < len(team):
        raise BadInputError(f"the parameter robot is {robot}; it must be from 0 to {len(team) - 1}")
    return robot


class AgentNode(BaseNode):
    """A node that hosts one agent, and reports its health. `now` is the latest tick's time."""

    now = 0.0

    def host(
        self, create: Callable[[int], Agent], *speaks: type, unheard: tuple[type, ...] = ()
    ) -> None:
        """`create` takes a boot id, and is called again for each search, or if the clock jumps.

        The node gives the agent the `unheard` kinds itself, in `before_tick`.
        """
        self._create_agent = create
        self._agent = create(fresh_boot())
        for kind in speaks:
            self.offer(kind)
        for kind in self._agent.hears:
            if kind not in unheard:
                self.listen(kind, self._hand_over)
        self.create_timer(TICK, self._tick)
        self._health_out = self.create_publisher(
            DiagnosticArray, "/diagnostics", RELIABLE, callback_group=self._polled
        )
        self._drops_told = 0
        # On wall time, so that a node whose /clock never comes is still heard of.
        steady = Clock(clock_type=ClockType.STEADY_TIME)
        self.create_timer(_HEALTH_EVERY, self._report_health, clock=steady)

    def take_up(self, search: NextSearch, scenario: Scenario, environment: Environment) -> None:
        self.before_restart()
        super().take_up(search, scenario, environment)
        self.before_search()
        self._agent = self._create_agent(fresh_boot())

    def before_search(self) -> None:
        """The scenario and the environment are a further search's, whose agent is made next."""

    def before_tick(self, agent: Agent, now: float) -> None:
        """Called once the topics' messages are taken."""

    def after_tick(self, agent: Agent, now: float) -> None:
        """Called once the agent's messages are sent."""

    def before_restart(self) -> None:
        """The agent is about to be replaced."""

    def health(self, now: float) -> tuple[str, dict[str, str]]:
        """A fault, or nothing; and values for /diagnostics."""
        return "", {}

    def _hand_over(self, message: Message) -> None:
        # Clocks are compared by when messages really came, which is up to a tick ago.
        came = self.now if self.on_sim_time else self._arrival.get("received_timestamp", 0) / 1e9
        self._agent.receive(
            message, came if abs(came - self.now) < _OLDEST_ARRIVAL else time.time()
        )

    def _tick(self) -> None:
        before = self.now
        self.now = round(self.get_clock().now().nanoseconds / 1e9, 6)
        if before and has_jumped(before, self.now):
            self.get_logger().warning(f"The clock jumped by {self.now - before:+.1f} s: restarting")
            self.before_restart()
            self._agent = self._create_agent(fresh_boot())
        self.take_messages()
        self.before_tick(self._agent, self.now)
        for message in self._agent.tick(self.now):
            self.send(message)
        self.after_tick(self._agent, self.now)

    def _report_health(self) -> None:
        fault, values = self.health(self.now)
        warning = self.last_drop if self.drops > self._drops_told else ""
        self._drops_told = self.drops
        values |= {
            "protocol": str(PROTOCOL),
            "team": self.digest,
            "use_sim_time": str(self.on_sim_time).lower(),
            "dropped": str(self.drops),
        }
        status = DiagnosticStatus(
            name=HEALTH_PREFIX + self.get_fully_qualified_name(),
            hardware_id=self.get_namespace().strip("/") or "team",
            message="; ".join(filter(None, [fault, warning])) or "OK",
            values=[KeyValue(key=key, value=value) for key, value in values.items()],
        )
        if fault or warning:
            status.level = DiagnosticStatus.ERROR if fault else DiagnosticStatus.WARN
        report = DiagnosticArray(status=[status])
        report.header.stamp = self.get_clock().now().to_msg()
        self._health_out.publish(report)


def tally(node: BaseNode, roster: Roster) -> dict[str, str]:
    """The roster's counts for /diagnostics. A new complaint becomes the node's warning."""
    if roster.complaint:
        node.drop(f"Dropped a message: {roster.complaint}")
        roster.complaint = ""
    return {kind: str(roster.drops[kind]) for kind in ("repeated", "foreign", "malformed")}


def fresh_boot() -> int:
    return 1 + secrets.randbelow(999_999_999)


def spin(*creators: Callable[[], TopicNode]) -> None:
    """Run nodes until SIGINT or SIGTERM. Bad input ends them with one line and exit code 2."""
    ending = threading.Event()
    for number in signal.SIGINT, signal.SIGTERM:
        signal.signal(number, lambda *_: ending.set())
    if os.environ.get(LIFELINE) and _has_pipe_from_parent():
        threading.Thread(target=_end_with_parent, args=(ending,), daemon=True).start()
    rclpy.init(signal_handler_options=SignalHandlerOptions.NO)
    try:
        nodes = [create() for create in creators]
        executor = SingleThreadedExecutor()
        for node in nodes:
            executor.add_node(node)
        try:
            with contextlib.suppress(ExternalShutdownException):
                while not ending.is_set():
                    executor.spin_once(timeout_sec=0.2)
        finally:
            for node in nodes:
                node.before_exit()  # Also after a crash: a bridge must still stop its robot.
            executor.shutdown(0.0)  # Left to the garbage collector, it can print a traceback.
        for node in nodes:
            node.destroy_node()
    except (BadInputError, InvalidParameterTypeException) as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2)
    finally:
        rclpy.try_shutdown()


def _has_pipe_from_parent() -> bool:
    mode = os.fstat(0).st_mode
    return stat.S_ISFIFO(mode) or stat.S_ISSOCK(mode)


def _end_with_parent(ending: threading.Event) -> None:
    os.read(0, 1)
    ending.set()
    time.sleep(3)
    os._exit(1)
