"""What the console asks the operator to do with the lifts, and their answers."""

from collections.abc import Mapping
from typing import Any

from searchcoord_ros.coordination.lifts.by_hand import Chore
from searchcoord_ros.coordination.lifts.desk import LiftDesk
from searchcoord_ros.model.site import Site


def list_chores(desk: LiftDesk | None, site: Site, now: float) -> list[dict[str, Any]]:
    chores = desk.chores(now) if desk else []
    return [
        {
            "lift": each.lift,
            "number": each.number,
            "words": each.words,
            "answers": _answers(each, site),
        }
        for each in chores
    ]


def answer_chore(desk: LiftDesk | None, body: Mapping[str, Any], now: float) -> str:
    """Return why the answer is refused. One without a floor says that the lift cannot be used."""
    named = body.get("lift"), body.get("number")
    chores = desk.chores(now) if desk else []
    chore = next((each for each in chores if (each.lift, each.number) == named), None)
    if not (desk and chore):
        return "the ride has moved on since this page showed it; look again"
    lift = desk.lifts[chore.lift].hand
    floor = body.get("floor", "")
    if floor is None:
        return lift.refuse(now)
    return lift.say_open(floor, now) if type(floor) is int else "a floor is named by its number"


def _answers(chore: Chore, site: Site) -> list[dict[str, Any]]:
    lift = site.links[chore.lift].name
    answers: list[dict[str, Any]] = []
    for floor in chore.floors:
        name = site.floor_names[floor]
        label = f"It is open on {name}" if floor == chore.floors[0] else f"On {name} instead"
        question = f"Does {lift} stand on {name}, with its doors held open? The robot will drive."
        answers.append({"floor": floor, "label": label, "question": question})
    if chore.may_refuse:
        question = f"Is {lift} to be given up for this search?"
        answers.append({"floor": None, "label": "It cannot be used", "question": question})
    return answers
