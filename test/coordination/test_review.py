"""The operator's review of an ending that leaves objects or places, or of a find."""

from dataclasses import replace

import pytest
from buildings import flat

from searchcoord_ros.coordination.operator import Operator
from searchcoord_ros.coordination.protocol import MissionResult, Phase, Verdict
from searchcoord_ros.mapping.live_layer import UNDER_LASER, HidingPlace, LiveLayer, StillObject
from searchcoord_ros.perception.people.detector import Finding

LAYER = LiveLayer(objects=(StillObject(1, 1, 1, 0.2), StillObject(2, 3, 1, 0.2)))
DOOR = HidingPlace(1, "opening", 5, 1, 0.1, 0.5, (((4.5, 0.8), (5.5, 0.8), (5, 1.3)),), 1.0)
FLOOR = HidingPlace(2, UNDER_LASER, 3, 3, 40, 6)


def end_as_swept(operator, layer=LAYER):
    result = MissionResult(contaminated=operator.member.contaminated, layer=layer)
    operator.member.end(Verdict(phase=Phase.SWEPT, result=result))


def swept(held=True, layer=LAYER):
    environment, scenario = flat(robots=2, seconds=0)
    operator = Operator(replace(scenario, held=held), environment, 1)
    end_as_swept(operator, layer)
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


def test_a_search_goes_on_only_once_every_object_and_place_has_its_answer():
    operator = swept(layer=replace(LAYER, places=(DOOR, FLOOR)))
    assert (operator.call_all_things(), operator.phase) == ("", Phase.SWEPT)
    assert (operator.call_empty(DOOR.id), operator.layer.unchecked) == ("", (FLOOR,))
    assert operator.call_empty(3) == "there is no place 3 to check"
    for refusal in operator.call_empty(FLOOR.id), operator.call_all_empty():
        assert "upright_only" in refusal and operator.phase is Phase.SWEPT
    assert (operator.call_all_checked(), operator.phase) == ("", Phase.PLANNING)
    vouches = operator.command(0).review.vouches
    assert [(each.kind, each.word.lasting) for each in vouches] == [
        ("opening", True),
        (UNDER_LASER, False),
    ]


def test_a_place_can_hold_a_person():
    operator = swept(layer=LiveLayer(places=(DOOR,)))
    assert (operator.call_occupied(DOOR.id, 1), operator.command(1).person) == ("", (5, 1))
    assert operator.call_empty(DOOR.id) == "the search has ended, as found"
    assert operator.dismiss(2) == "" and operator.member.review.vouches == ()


@pytest.mark.parametrize("robot", [0, None])
def test_a_dismissed_find_leaves_the_object_at_its_place_in_doubt(robot):
    operator = swept()
    operator.member.conclude(Phase.FOUND, finding=Finding((1, 1), 1, robot))
    assert (operator.dismiss(2), operator.member.review.things) == ("", ())


def test_an_object_that_was_called_a_person_and_dismissed_is_a_thing_for_this_search_alone():
    operator = swept()
    assert (operator.call_person(2, 1), operator.dismiss(2)) == ("", "")
    (thing,) = operator.member.review.things
    assert (thing.disc, thing.word.lasting) == ((3, 1, 0.2), False)


def test_the_operator_can_call_a_person_again_where_one_was_dismissed():
    operator = swept(layer=LiveLayer(places=(DOOR,)))
    for now in 1, 2:
        assert (operator.call_occupied(DOOR.id, now), operator.phase) == ("", Phase.FOUND)
        assert operator.dismiss(now) == ""
        end_as_swept(operator, LiveLayer(places=(DOOR,)))
