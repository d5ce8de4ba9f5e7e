from searchcoord_ros.sim.pacing import Pacing


def test_the_clock_waits_for_a_slow_node_however_long_the_run_has_lasted():
    pacing = Pacing({"bridge": 0.5}, up_by=60, patience=1)
    for wall in 10, 100, 10_000:
        pacing.hear("bridge", stamp=wall * 3, now=wall)
        assert pacing.is_followed(wall * 3 + 0.4, wall + 1)
        assert not pacing.is_followed(wall * 3 + 0.6, wall + 1)


def test_it_waits_for_a_planner_but_not_for_a_node_that_has_died_or_never_came():
    pacing = Pacing({"planner": 1.0, "absent": 1.0}, up_by=60, patience=2)
    assert not pacing.is_followed(5, now=69)
    pacing.hear("planner", stamp=5, now=70, is_planning=True)
    assert not pacing.is_followed(5, now=79)
    assert pacing.is_followed(5, now=81)
