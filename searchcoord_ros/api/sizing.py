"""Choosing the size of a team."""

from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

from searchcoord_ros.api.floors import _environment
from searchcoord_ros.common.errors import BadInputError
from searchcoord_ros.common.files import File, write_atomically
from searchcoord_ros.common.notes import notes_to_listener
from searchcoord_ros.mapping.site import Site
from searchcoord_ros.planning.policy.preparation import prepare
from searchcoord_ros.planning.policy.request import Request
from searchcoord_ros.planning.policy.strategy import first_plan
from searchcoord_ros.planning.policy.team_sizes import TeamSizes
from searchcoord_ros.planning.visibility.bound import least_seconds
from searchcoord_ros.results.pictures.figure import picture_format
from searchcoord_ros.results.pictures.team_times import plot_team_times
from searchcoord_ros.results.progress import Listener
from searchcoord_ros.results.team_times import TeamTime, team_times_table


@notes_to_listener
def teams(
    site: Site,
    robots: Iterable[int] = range(1, 9),
    request: Request | None = None,
    *,
    out: File | None = None,
    picture: File | None = None,
    listener: Listener | None = None,
) -> tuple[TeamTime, ...]:
    """The planned time to clear for teams of so many `robots`, each as `run` would plan it.

    `out` is a CSV file.
    """
    listener = listener or Listener()
    requests = [replace(request or Request(), robots=size) for size in sorted(set(robots))]
    if not requests:
        raise BadInputError("give at least one size of team")
    if picture is not None:
        picture_format(Path(picture))
    environment, times = _environment(site, listener), []
    sizes = TeamSizes(environment, listener.status)
    for each in requests:
        known = sizes.settle(each, prepare(environment, each, listener.status))
        plan = first_plan(environment, each, listener.status, known)
        starts, course = [pose.point for pose in plan.schedule.starts], plan.course
        least = round(least_seconds(environment.visibility, starts), 1)
        times.append(TeamTime(len(starts), None if course.shortfall else course.seconds, least))
    if out is not None:
        write_atomically(Path(out), team_times_table(times))
    if picture is not None:
        plot_team_times(Path(picture), times)
    return tuple(times)
