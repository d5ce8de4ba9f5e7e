"""The sentence at the top of the console."""

from collections.abc import Sequence

from searchcoord_ros.coordination.nightly.everyone import everyone_in, rest_of
from searchcoord_ros.coordination.operator import Operator
from searchcoord_ros.coordination.protocol import Phase
from searchcoord_ros.model.scenario import Scenario
from searchcoord_ros.results.all_clear import claim_of_cover, describe_trust, scope_of, unless
from searchcoord_ros.results.history.event_log import describe_finding
from searchcoord_ros.results.outcome import describe_rest
from searchcoord_ros.results.pages.scenery import DrawnFloor


def headline(
    scenario: Scenario, floors: Sequence[DrawnFloor], operator: Operator, faults: Sequence[str]
) -> str:
    """`faults` are the reasons not to start."""
    verdict = operator.member.verdict
    if operator.phase is Phase.WAITING:
        return "The team is not ready yet." if faults else "The team is ready."
    if everyone := everyone_in(operator.member.snapshot().verdict):
        words = [f"{describe_finding(floors, each, scenario.team.names)}." for each in everyone]
        if verdict.result.rest:
            words.append(describe_rest(rest_of(verdict), scope_of(scenario.site)))
        return " ".join(words if verdict.phase.final else [*words, "The search goes on."])
    if operator.phase.lists_the_rest:
        layer = operator.layer
        scope = scope_of(scenario.site)
        review = operator.member.review
        words = [f"Nobody is {scope}{unless(layer)}."]
        if operator.phase is Phase.COVERED:
            words = [claim_of_cover(layer, scope)]
        if verdict.result.on_word:
            words.append(
                f"That rests on the word of {scenario.team.names_of(scenario.team.humans)}."
            )
        for floor in floors:
            own = review.on(floor.number)
            dismissed = [each.report.point for each in own.dismissed]
            cspace = floor.sight.cspace
            trust = describe_trust(cspace, layer.on(floor.number), own, dismissed, floor.unseen)
            words += [f"{floor.name}:", *trust] if trust and floor.name else trust
        return " ".join(words)
    if operator.phase is Phase.DONE:
        return "Every target is visited. An inspection is no all-clear."
    if operator.phase is Phase.INCOMPLETE:
        return f"There is no all-clear: {verdict.reason}."
    if verdict.roll_call:
        return "Waiting for the people to confirm that they saw nobody."
    plan = operator.member.plan
    if verdict.reason:
        return f"The team plans again: {verdict.reason}."
    shortfall = plan and plan.proposal.summary.shortfall
    return f"This plan gives no all-clear: {shortfall}." if shortfall else ""
