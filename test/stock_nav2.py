"""A stand-in for a stock Nav2's services and actions, for computers that have no Nav2."""

from concurrent.futures import Future
from types import SimpleNamespace as Thing

MPPI = "nav2_mppi_controller::MPPIController"
STOCK = {
    "controller_plugins": ["FollowPath"],
    "goal_checker_plugins": ["general_goal_checker"],
    "progress_checker_plugins": ["progress_checker"],
    "FollowPath.plugin": MPPI,
    "FollowPath.transform_tolerance": 0.1,
    "general_goal_checker.plugin": "nav2_controller::SimpleGoalChecker",
    "general_goal_checker.xy_goal_tolerance": 0.25,
    "general_goal_checker.yaw_goal_tolerance": 0.25,
    "progress_checker.required_movement_radius": 0.5,
}
PAUSE, RESUME = 1, 2
CONFIGURE, CLEANUP = 1, 2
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
    """Stands for a BasicNavigator, and for the servers behind it. They answer on `serve`."""

    def __init__(self):
        self.parameters, self.loaded, self.state = dict(STOCK), MPPI, ACTIVE
        self.follow_path_client, self.follow_waypoints_client = Action(), Action()
        self.limits, self.absent, self._calls = [], set(), []

    def get_namespace(self):
        return "/robot1"

    def create_publisher(self, *_):
        return Thing(publish=lambda message: self.limits.append(message.speed_limit))

    def create_client(self, _, name):
        service = name.rpartition("/")[2]

        def call(request):
            self._calls.append((getattr(self, service), request, future := Future()))
            return future

        return Thing(
            srv_name=name, call_async=call, service_is_ready=lambda: service not in self.absent
        )

    def serve(self):
        """Answer one call. Return whether there was one."""
        if not self._calls:
            return False
        service, request, future = self._calls.pop(0)
        future.set_result(service(request))
        return True

    def get_state(self, _):
        return Thing(current_state=self.state)

    def list_parameters(self, _):
        return Thing(result=Thing(names=list(self.parameters)))

    def get_parameters(self, request):
        from rclpy.parameter import Parameter

        values = (Parameter(name, value=self.parameters[name]) for name in request.names)
        return Thing(values=[each.get_parameter_value() for each in values])

    def set_parameters(self, request):
        from rclpy.parameter import parameter_value_to_python

        for each in request.parameters:
            self.parameters[each.name] = parameter_value_to_python(each.value)
        return Thing(results=[Thing(successful=True)] * len(request.parameters))

    def manage_nodes(self, request):
        before, after = (ACTIVE, INACTIVE) if request.command == PAUSE else (INACTIVE, ACTIVE)
        return self._change(before, after)

    def change_state(self, request):
        if request.transition.id == CLEANUP:
            return self._change(INACTIVE, UNCONFIGURED)
        if self.parameters["FollowPath.plugin"] in self.absent:
            return Thing(success=False)
        self.loaded = self.parameters["FollowPath.plugin"]
        self.parameters.setdefault("FollowPath.lookahead_dist", 0.6)
        return self._change(UNCONFIGURED, INACTIVE)

    def _change(self, before, after):
        assert self.state is before
        self.state = after
        return Thing(success=True)
