"""What a human searcher's phone says."""

from typing import Any

import numpy as np

from searchcoord_ros.common.geometry import length_of, points_along
from searchcoord_ros.coordination.people.human_adapter import HumanStep, Instruction, Reply
from searchcoord_ros.coordination.protocol import Phase
from searchcoord_ros.model.schedule import Ride
from searchcoord_ros.model.site import Site
from searchcoord_ros.results.pages.scenery import DrawnFloor

_ENDINGS = {
    Phase.FOUND: "Someone was found",
    Phase.CLEARED: "All clear",
    Phase.SWEPT: "No all-clear: something must be checked",
    Phase.COVERED: "No all-clear: every place was seen, but someone may have moved",
    Phase.DONE: "Every place was visited",
    Phase.INCOMPLETE: "The search has ended, with no all-clear",
}


def replies(told: Instruction | None, phase: Phase, is_open: bool) -> list[Reply]:
    """Those that can be taken now. While an ending `is_open` to review, people still guard."""
    if told is None or (phase.final and not is_open and told.step is not HumanStep.GO):
        return []
    here = [Reply.HERE] * (told.step is not HumanStep.HOLD and not told.early)
    blocked = [Reply.BLOCKED] * bool(told.counts or told.ride or told.step is HumanStep.CONFIRM)
    searching = (is_open and phase is Phase.SWEPT) or not (phase is Phase.WAITING or phase.final)
    return here + blocked + [Reply.FOUND] * searching


def in_words(
    floor: DrawnFloor,
    site: Site,
    told: Instruction | None,
    phase: Phase,
    is_open: bool,
    on_trip: bool,
) -> dict[str, Any]:
    """`on_trip` is whether the team is going to the operator's goals, as it may after a search."""
    title = "Wait"
    detail = "No instruction has come."
    if phase.final and not (is_open or on_trip):
        told = None
        title, detail = _release(phase)
    elif told and told.ride:
        title, detail = _ride_words(site, told.ride)
    elif told:
        title, detail = _words(floor, told, phase, is_open)
    return {
        "title": title,
        "detail": detail,
        "number": told and told.number,
        "floor": floor.number,
        "way": floor.pixels(told.way) if told else [],
        "replies": [reply.value for reply in replies(told, phase, is_open)],
        "step": told and told.step.value,
        "buttons": _buttons(told),
    }


def _buttons(told: Instruction | None) -> dict[str, str]:
    """Each button says all that a tap on it vouches for."""
    if told and told.step is HumanStep.CONFIRM:
        return {"here": "I saw nobody", "blocked": "I must leave"}
    if told and told.step is HumanStep.HOLD:
        return {"here": "I am here", "blocked": "I must leave"}
    searching = told and (told.counts or (told.ride and told.ride.searches))
    return {"here": "I am here, and saw nobody" if searching else "I am here", "blocked": "Blocked"}


def _release(phase: Phase) -> tuple[str, str]:
    return _ENDINGS[phase], "You may leave your place."


def _ride_words(site: Site, ride: Ride) -> tuple[str, str]:
    link = site.links[ride.link]
    name = link.name if link.name.lower().startswith("the ") else f"the {link.name}"
    goal = site.floor_names[ride.floor]
    if not ride.searches:
        return f"Take {name} to {goal}", "You guard nothing until you say that you are on the mark."
    served = ", ".join(site.floor_names[floor] for floor in link.places)
    return f"Search {name}", (
        f"Walk every flight and landing, from one end of the stairwell to the other ({served}). "
        f"Stay in it until you have seen it all. Then come out on {goal}, and go to the mark."
    )


def _words(floor: DrawnFloor, told: Instruction, phase: Phase, is_open: bool) -> tuple[str, str]:
    metres = length_of(told.way)
    passed = points_along(told.way, np.linspace(0, metres, 2 + int(2 * metres)))
    first, *rooms, room = (floor.room_at((x, y)) for x, y in passed.tolist())
    goal = (room or "the mark") + (f" on {floor.name}" if floor.name else "")
    stay = f"Stay in {room}" if room else "Stay on the mark"
    if is_open and told.step is HumanStep.HOLD:
        return _ENDINGS[phase], f"{stay} and watch all round, as the search may go on."
    if phase.final and not is_open and (told.step is not HumanStep.GO or not told.counts):
        return _release(phase)
    if told.step is HumanStep.CONFIRM:
        return "Confirm that you saw nobody", (
            "The all-clear rests on your word that you kept to every instruction and saw nobody."
        )
    if told.step is HumanStep.HOLD:
        return "Hold here", f"{stay} and watch all round. Say so if you must leave."
    if not told.counts:
        return f"Go to {goal}", "You guard nothing until you say that you are on the mark."
    through = ", ".join(each for each in dict.fromkeys(rooms) if each and each not in (first, room))
    way = f"{metres:.1f} m{through and ', through '}{through}"
    news = f"{_ENDINGS[phase]}, but the search may go on. " if is_open else ""
    return f"Go to {goal}", f"{news}Follow the line to the mark, {way}. Look all round as you go."
