"""What the launcher makes of a node that ends."""

import subprocess
import sys

import pytest

from searchcoord_ros.coordination.protocol import Phase, Snapshot, Verdict
from searchcoord_ros.results.storage.record import Record
from searchcoord_ros.ros.bringup.deployment import DeploymentError
from searchcoord_ros.ros.bringup.launcher import _follow


def follow(folder, before, after, expendable):
    """The node ends between the phases `before` and those `after`."""
    record, heard = Record(folder), []
    (folder / "node.log").write_text("last words")
    with subprocess.Popen([sys.executable, "-c", "open(0).read()"], stdin=subprocess.PIPE) as node:
        snapshots = _follow(record, {"node": node}, {"node"} if expendable else set())
        for phase in *before, None, *after:
            if phase:
                record.log_snapshot(Snapshot(Verdict(phase=phase), 0.0, 0, 0, ""))
                heard.append(next(snapshots).verdict.phase)
            else:
                node.communicate(timeout=30)
    return heard


def test_a_search_outlives_a_robot_even_if_its_end_is_heard_late(tmp_path):
    late = [Phase.SEARCHING, Phase.WAITING, Phase.WAITING, Phase.CLEARED]
    assert follow(tmp_path, [Phase.WAITING, Phase.SEARCHING], late, True)[2:] == late


@pytest.mark.parametrize(("phase", "expendable"), [(Phase.WAITING, True), (Phase.SEARCHING, False)])
def test_a_vital_node_or_one_that_ends_before_the_search_ends_the_run(tmp_path, phase, expendable):
    with pytest.raises(DeploymentError, match="the node node ended with code 0: last words"):
        follow(tmp_path, [phase], [phase] * 3, expendable)
