"""The verbs of the searchcoord command.

A verb's module imports at its top only what its options need. It imports the rest when it runs,
so that --help loads neither numpy nor scipy.
"""

import click

from searchcoord_ros.cli.audit import audit
from searchcoord_ros.cli.cells import cells
from searchcoord_ros.cli.compare import compare
from searchcoord_ros.cli.doctor import doctor
from searchcoord_ros.cli.importing import import_building
from searchcoord_ros.cli.locate import locate
from searchcoord_ros.cli.options.repeats import Verbs
from searchcoord_ros.cli.plan import plan
from searchcoord_ros.cli.recover import recover
from searchcoord_ros.cli.replay import replay
from searchcoord_ros.cli.route import route
from searchcoord_ros.cli.run import run
from searchcoord_ros.cli.teams import teams
from searchcoord_ros.cli.visit import visit
from searchcoord_ros.cli.vouch import vouch


@click.group(
    cls=Verbs, context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100}
)
@click.version_option(package_name="searchcoord_ros")
def searchcoord() -> None:
    """Search a building with a team of robots.

    Exit codes: 0 done, 2 bad input or a failed write, 3 no solution or not cleared, 130 ended by
    Ctrl-C with no result.
    """


for verb in (
    audit,
    cells,
    compare,
    doctor,
    import_building,
    locate,
    plan,
    recover,
    replay,
    route,
    run,
    teams,
    visit,
    vouch,
):
    searchcoord.add_command(verb)
