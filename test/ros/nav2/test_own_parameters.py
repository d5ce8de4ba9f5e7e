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
def test_nav2s_goal_ends_on_pause_on_a_silent_planner_and_on_shutdown(live):
    from action_msgs.msg import GoalStatus, GoalStatusArray
    from geometry_msgs.msg import PoseWithCovarianceStamped, Twist

    scenario, launches = bring_up(live)
    poses = live.hear(PoseWithCovarianceStamped, "/robot1/initialpose")
    speeds = live.hear(Twist, "/robot1/cmd_vel")
    statuses = live.hear(GoalStatusArray, "/robot1/follow_path/_action/status")
    live.until(lambda: live.doctor(scenario.path, 8)[0] == 0)

    def halted_after(action):
        """Act in a drive, and see the robot stand with no goal. A curved goal is cut short."""
        live.until(lambda: speeds and speeds[-1].linear.x > 0.2, 120)
        action()
        live.until(stays_halted, 15)

    def stays_halted():
        commands, changes = len(speeds), len(statuses)
        live.wait(1.5)
        is_active = any(
            goal.status < GoalStatus.STATUS_SUCCEEDED for goal in statuses[-1].status_list
        )
        is_still = all(each == Twist() for each in speeds[commands - 1 :])
        return is_still and not is_active and len(statuses) == changes

    def send(node, number):
        os.kill(live.pid("robot1", node), number)

    start(live)
    halted_after(lambda: live.call("pause"))
    assert live.call("resume").success
    halted_after(lambda: send("planner", signal.SIGSTOP))
    send("planner", signal.SIGCONT)
    halted_after(lambda: send("nav2_bridge", signal.SIGTERM))
    live.until(lambda: speeds[-1].linear.x > 0.2, 120)  # The launch has started it again.
    live.interrupt(launches[0])
    assert (speeds[-1], poses) == (Twist(), [])
    assert "process has finished" not in live.log("robot2")
