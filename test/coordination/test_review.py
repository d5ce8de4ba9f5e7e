"""The operator's review of an ending that leaves objects, or of a find."""

from dataclasses import replace

import pytest
from buildings import flat

from searchcoord_ros.coordination.operator import Operator
from searchcoord_ros.coordination.protocol import MissionResult, Phase, Verdict
from searchcoord_ros.mapping.live_layer import LiveLayer, StillObject

LAYER = LiveLayer(objects=(StillObject(1, 1, 1, 0.2), StillObject(2, 3, 1, 0.2)))


def end_as_swept(operator):
    result = MissionResult(contaminated=operator.member.contaminated, layer=LAYER)
    operator.member.end(Verdict(phase=Phase.SWEPT, result=result))


def swept(held=True):
    environment, briefing = flat(robots=2, seconds=0)
    operator = Operator(replace(briefing, held=held), environment, 1)
    end_as_swept(operator)
    operator.tick(0)
    return operator


def test_with_nobody_to_review_it_an_ending_is_the_last():
    assert swept(held=False).snapshot(0).is_last and not swept().snapshot(0).is_last


def test_each_word_of_the_operator_gives_more_time_and_stop_ends_the_review():
    operator = swept()
    assert operator.review_left(290) == 10 and operator.call_thing(1) == ""
    operator.tick(290)
    assert operator.review_left(300) == 290 and operator.extend_review(500) == ""
    assert operator.review_left(700) == 100 and operator.stop(700) == ""
    snapshot = operator.snapshot(700)
    assert snapshot.is_last and snapshot.verdict.phase is Phase.SWEPT
    assert [each.id for each in snapshot.verdict.result.layer.suspects] == [2]
    assert operator.extend_review(700) == "no ending is waiting for a review"


def test_a_find_late_in_a_review_has_its_own_time_to_be_dismissed():
    operator = swept()
    assert operator.call_person(2, 200) == ""
    operator.tick(200)
    assert (operator.phase, operator.review_left(210)) == (Phase.FOUND, 20)


@pytest.mark.parametrize(("called", "phase"), [((1,), Phase.SWEPT), ((1, 2), Phase.PLANNING)])
def test_an_ending_whose_objects_were_all_called_things_on_its_way_is_reopened(called, phase):
    operator = swept()
    for object_id in called:
        operator.call_thing(object_id)
    end_as_swept(operator)
    operator.tick(1)
    assert operator.phase is phase
