"""The time to clear against the size of the team."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

_WORTH_A_ROBOT = 0.95  # of the time of every smaller team, below which a larger one is quicker


@dataclass(frozen=True)
class TeamTime:
    """The planned `seconds` are None if no plan was found that clears."""

    robots: int
    seconds: float | None
    least_seconds: float


def team_times_table(times: Sequence[TeamTime]) -> str:
    """As CSV."""
    rows = (
        f"{t.robots},{'' if t.seconds is None else t.seconds},{t.least_seconds}\n" for t in times
    )
    return "robots,seconds,least_seconds\n" + "".join(rows)


def describe_team_times(times: Sequence[TeamTime]) -> Iterator[str]:
    yield "Robots  To clear  Lower bound"
    best: tuple[float, int] | None = None
    for each in times:
        seconds, remark = each.seconds, ""
        if seconds is None:
            remark = "no plan that clears was found"
        elif best and seconds > _WORTH_A_ROBOT * best[0]:
            remark = (
                f"hardly quicker than {best[1]}" if seconds < best[0] else f"{best[1]} do as well"
            )
        else:
            best = seconds, each.robots
        planned = "-" if seconds is None else f"{seconds:.0f} s"
        yield f"{each.robots:6}  {planned:>8}  {each.least_seconds:9.0f} s  {remark}".rstrip()
