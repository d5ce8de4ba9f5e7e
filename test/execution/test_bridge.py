import pytest
from buildings import flat

from searchcoord_ros.common.geometry import Pose
from searchcoord_ros.execution.bridge import Bridge
from searchcoord_ros.execution.messages import Goal, Halt, Order, Progress, Stroke
from searchcoord_ros.mapping.laser import Beams
from searchcoord_ros.perception.readings import Fix, Scan

START, MIDDLE, END = Pose(1.0, 3.1, 0), Pose(3.0, 3.1, 0), Pose(5.0, 3.1, 1)


class Bench:
    """A bridge whose robot is wherever the test puts it."""

    def __init__(self, follows_paths=False):
        self.cspace = flat()[0].cspace
        self.bridge, self.now = Bridge(0, self.cspace), 0.0
        self.bridge.follows_paths, self.order = follows_paths, Order(1, (MIDDLE, END))

    def run(self, pose, seconds=0.2, discs=(), silent=()):
        said, beams = [], Beams.of(self.cspace.profile)
        for _ in range(round(seconds / 0.2)):
            self.now += 0.2
            scan = Scan(self.now, beams, beams.to_anything(self.cspace.grid, pose, discs))
            for message in self.order, Fix(self.now, pose), scan:
                if not isinstance(message, silent):
                    self.bridge.receive(message, self.now)
            said += self.bridge.tick(self.now)
        self.progress = [m for m in said if isinstance(m, Progress)][-1:]
        return [message for message in said if isinstance(message, Stroke | Goal | Halt)]


def test_each_waypoint_is_sent_once_the_pose_confirms_the_last():
    bench = Bench()
    assert bench.run(START) == [Goal(MIDDLE)]
    assert bench.run(MIDDLE._replace(x=2.9), 2) == []
    assert bench.run(MIDDLE) == [Goal(END)]
    bench.run(END._replace(yaw=0.8), 2)
    assert not bench.progress[0].arrived
    bench.run(END._replace(x=4.96), 2)
    assert bench.progress[0].arrived


def test_a_path_grows_with_its_order_and_its_waypoints_are_passed_without_a_stop():
    bench = Bench(follows_paths=True)
    bench.order = Order(1, (MIDDLE,), origin=START)
    assert bench.run(START) == [Stroke(0, START, MIDDLE, False)]
    bench.order = Order(1, (MIDDLE, END), origin=START)
    assert bench.run(START._replace(x=1.1)) == [Stroke(0, START, END, False, (MIDDLE,))]
    for x in range(12, 32):
        assert bench.run(START._replace(x=x / 10)) == []
    assert bench.bridge.tick(bench.now + 0.6)[-1].passed == 1


@pytest.mark.parametrize("silent", [Order, Fix, Scan])
def test_the_robot_halts_while_a_part_is_silent_and_then_goes_on(silent):
    bench = Bench()
    bench.run(START)
    assert bench.run(START, 3.6, silent=silent) == [Halt()]
    assert bench.run(START) == [Goal(MIDDLE)]


def test_a_navigator_that_does_not_move_is_asked_again_and_then_reported():
    bench = Bench()
    commands = bench.run(START, 60)
    assert commands.count(Goal(MIDDLE)) > 2
    assert commands[-1] == Halt()
    assert "cannot reach 3.0,3.1" in bench.progress[0].trouble


def test_the_robot_waits_for_something_in_its_way():
    bench = Bench()
    bench.run(START)
    assert bench.run(START, 3, discs=[(2.2, 3.1, 0.2)]) == [Halt()]
    assert bench.run(START) == [Goal(MIDDLE)]


def test_a_robot_that_leaves_its_lane_is_stopped():
    bench = Bench()
    bench.run(START)
    assert bench.run(Pose(1.5, 2.7, 0), 1) == [Halt()]
    assert "left its lane" in bench.progress[0].trouble


def test_a_robot_reports_where_it_came_to_rest_and_not_where_it_began_to_creep():
    bench = Bench()
    bench.order = Order(1, ())
    bench.run(START)
    bench.run(START._replace(x=START.x + 0.04), 2)
    assert bench.progress[0].pose.x == pytest.approx(START.x + 0.04, abs=0.01)
