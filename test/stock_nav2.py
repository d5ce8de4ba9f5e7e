"""A stand-in for a stock Nav2's services and actions, for computers that have no Nav2."""

from collections import Counter, defaultdict
from concurrent.futures import Future
from types import SimpleNamespace as Thing

MPPI = "nav2_mppi_controller::MPPIController"
STOCK = {
    "controller_plugins": ["FollowPath"],
    "goal_checker_plugins": ["general_goal_checker"],
    "progress_checker_plugins": ["progress_checker"],
    "FollowPath.plugin": MPPI,
    "FollowPath.vx_max": 1.0,
    "FollowPath.transform_tolerance": 0.1,
    "general_goal_checker.plugin": "nav2_controller::SimpleGoalChecker",
    "general_goal_checker.xy_goal_tolerance": 0.25,
    "general_goal_checker.yaw_goal_tolerance": 0.25,
    "progress_checker.required_movement_radius": 0.5,
}
PURSUIT_DEFAULTS = {
    "FollowPath.lookahead_dist": 0.6,
    "FollowPath.desired_linear_vel": 0.5,
    "FollowPath.max_angular_accel": 3.2,
}
PAUSE, RESUME = 1, 2
CONFIGURE, CLEANUP, ACTIVATE = 1, 2, 3
SERVERS = "controller_server", "planner_server", "velocity_smoother"
UNCONFIGURED, INACTIVE, ACTIVE = (
    Thing(id=number, label=label)
    for number, label in enumerate(("unconfigured", "inactive", "active"), 1)
)
SUCCEEDED, ABORTED = 4, 6


class Goal:
    def __init__(self, request):
        self.request, self.answer, self.result = request, Future(), Future()
        self.accepted, self.cancelled = True, False

    def take(self, accepted=True):
        self.accepted = accepted
        self.answer.set_result(self)

    def end(self, status, code=0, words="", **more):
        result = Thing(error_code=code, error_msg=words, **more)
        self.result.set_result(Thing(status=status, result=result))

    def get_result_async(self):
        return self.result

    def cancel_goal_async(self):
        self.cancelled = True


class Action:
    def __init__(self):
        self.goals, self.ready = [], True

    def server_is_ready(self):
        return self.ready

    def send_goal_async(self, request):
        self.goals.append(Goal(request))
        return self.goals[-1].answer


class Nav2:
    """Stands for a BasicNavigator, and for the servers behind it. They answer on `serve`.

    `failures` counts how often a server is still to fail in going to a state, by (name, label).
    """

    def __init__(self):
        self.parameters, self.loaded = dict(STOCK), MPPI
        self.states, self.failures = dict.fromkeys(SERVERS, ACTIVE), Counter()
        self.is_watched = True  # by the lifecycle manager
        self.follow_path_client, self.follow_waypoints_client = Action(), Action()
        self.limits, self.absent, self._calls = [], set(), []
        self.filter_topics, self._listeners = [], defaultdict(list)

    def get_namespace(self):
        return "/robot1"

    def get_topic_names_and_types(self):
        return [(topic, ["nav2_msgs/msg/CostmapFilterInfo"]) for topic in self.filter_topics]

    def get_subscriptions_info_by_topic(self, topic):
        robot = topic.split("/")[1]
        return [Thing(node_name="global_costmap", node_namespace=f"/{robot}/global_costmap")]

    def create_publisher(self, _, topic, *__):
        return Thing(publish=lambda message: self.publish(topic, message))

    def create_subscription(self, _, topic, callback, *__):
        self._listeners[topic].append(callback)

    def publish(self, topic, message):
        if topic == self.parameters.get("speed_limit_topic", "speed_limit"):
            self.limits.append(f"{message.speed_limit:g}{'%' if message.percentage else ''}")
        for callback in self._listeners[topic]:
            callback(message)

    def create_client(self, _, name):
        *_, server, service = name.split("/")

        def call(request):
            self._calls.append((getattr(self, service), server, request, future := Future()))
            return future

        return Thing(
            srv_name=name, call_async=call, service_is_ready=lambda: service not in self.absent
        )

    def serve(self):
        """Answer one call. Return whether there was one."""
        if not self._calls:
            return False
        service, server, request, future = self._calls.pop(0)
        future.set_result(service(server, request))
        return True

    def _parameters_of(self, server):
        return self.parameters if server in SERVERS else {"node_names": list(SERVERS)}

    def get_state(self, server, _):
        return Thing(current_state=self.states[server])

    def list_parameters(self, server, _):
        return Thing(result=Thing(names=list(self._parameters_of(server))))

    def get_parameters(self, server, request):
        from rclpy.parameter import Parameter

        values = (Parameter(n, value=self._parameters_of(server)[n]) for n in request.names)
        return Thing(values=[each.get_parameter_value() for each in values])

    def set_parameters(self, _, request):
        """As on Jazzy, a value that pure pursuit drops is reported as set."""
        from rclpy.parameter import parameter_value_to_python

        for each in request.parameters:
            value = parameter_value_to_python(each.value)
            rotates = self.parameters.get("FollowPath.use_rotate_to_heading")
            if not (each.name == "FollowPath.allow_reversing" and value and rotates):
                self.parameters[each.name] = value
        return Thing(results=[Thing(successful=True)] * len(request.parameters))

    def manage_nodes(self, _, request):
        """The manager stops at the first server that fails."""
        if request.command == PAUSE:
            self.is_watched = False
            return Thing(success=all(self._change(n, ACTIVE, INACTIVE) for n in SERVERS[::-1]))
        self.is_watched = all(self._change(name, INACTIVE, ACTIVE) for name in SERVERS)
        return Thing(success=self.is_watched)

    def change_state(self, server, request):
        if request.transition.id == CLEANUP:
            return Thing(success=self._change(server, INACTIVE, UNCONFIGURED))
        if request.transition.id == ACTIVATE:
            return Thing(success=self._change(server, INACTIVE, ACTIVE))
        if self.parameters["FollowPath.plugin"] in self.absent:
            return Thing(success=False)
        self.loaded = self.parameters["FollowPath.plugin"]
        self.parameters = PURSUIT_DEFAULTS | self.parameters
        return Thing(success=self._change(server, UNCONFIGURED, INACTIVE))

    def _change(self, server, before, after):
        if self.states[server] is not before:
            return False
        if self.failures[server, after.label]:
            self.failures[server, after.label] -= 1
            return False
        self.states[server] = after
        return True
