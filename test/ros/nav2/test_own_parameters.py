"""robot.launch.py with our own Nav2 parameters and AMCL, on a robot in Gazebo."""

import os
import signal

import pytest
from gazebo_robots import in_gazebo, launch_bodies, launch_robot, start, write_scenario


@pytest.fixture
def live(tmp_path):
    with in_gazebo(tmp_path, "nav2_velocity_smoother") as live:
        yield live


def bring_up(live):
    robots = [{"start": [7.7, 1.7, 0]}, {"start": [8.5, 2.0, 0], "cmd_vel": "TwistStamped"}]
    scenario = write_scenario(live, robots)
    launch_bodies(live, scenario)
    launches = [launch_robot(live, scenario, n, nav2=True, amcl=True) for n in scenario.team.names]
    live.until(
        lambda: all("Managed nodes are active" in live.log(n) for n in scenario.team.names), 120
    )
    return scenario, launches


@pytest.mark.timeout(400)
def test_nav2s_goal_is_cancelled_on_pause_on_a_silent_planner_and_on_shutdown(live):
    from action_msgs.msg import GoalStatus, GoalStatusArray
    from geometry_msgs.msg import PoseWithCovarianceStamped, Twist

    scenario, launches = bring_up(live)
    poses = live.hear(PoseWithCovarianceStamped, "/robot1/initialpose")
    speeds = live.hear(Twist, "/robot1/cmd_vel")
    statuses = live.hear(GoalStatusArray, "/robot1/follow_path/_action/status")
    live.until(lambda: live.doctor(scenario.path, 8)[0] == 0)

    def cancelled_after(action):
        """Wait for a drive with some way to go, act, and see its goal end and the robot stand."""
        live.until(lambda: speeds and speeds[-1].linear.x > 0.2, 120)
        before = cancelled()
        action()
        live.until(lambda: cancelled() - before, 10)
        live.until(lambda: speeds[-1] == Twist(), 10)

    def cancelled():
        goals = (goal for array in statuses for goal in array.status_list)
        ended = GoalStatus.STATUS_CANCELED
        return {bytes(goal.goal_info.goal_id.uuid) for goal in goals if goal.status == ended}

    def send(node, number):
        os.kill(live.pid("robot1", node), number)

    start(live)
    cancelled_after(lambda: live.call("pause"))
    assert live.call("resume").success
    cancelled_after(lambda: send("planner", signal.SIGSTOP))
    send("planner", signal.SIGCONT)
    cancelled_after(lambda: send("nav2_bridge", signal.SIGTERM))
    live.until(lambda: speeds[-1].linear.x > 0.2, 120)  # The launch has started it again.
    live.interrupt(launches[0])
    assert (speeds[-1], poses) == (Twist(), [])
    assert "process has finished" not in live.log("robot2")
