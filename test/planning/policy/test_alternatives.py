import itertools

import pytest
from buildings import flat

from searchcoord_ros.model.profile import Profile
from searchcoord_ros.planning.policy.alternatives import fronts
from searchcoord_ros.planning.policy.policy import Policy


@pytest.mark.slow
def test_no_plan_on_the_front_is_beaten_and_its_number_gives_it_again():
    environment, scenario = flat(Profile(), robots=2, seconds=0)
    *_, front = fronts(scenario, environment)
    others = [option for option in front if option.pick]
    assert others and len(front) == len(others) + 1
    for quick, slow in itertools.pairwise(others):
        assert quick.worst < slow.worst and quick.expected > slow.expected
    for option in others:
        again = Policy(scenario, environment).first_plan(option.pick)
        assert round(again.schedule.seconds(scenario.team.profiles)) == option.worst
        assert again.summary.shortfall is None
        assert 0 < option.expected < option.worst
