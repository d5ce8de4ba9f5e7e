"""Several robots' planners and bridges in one process, for a large team on one computer.

DDS introduces every process's topics to every other process. With two for each of 25 robots, that
alone keeps a small computer busy for minutes.

Its arguments are a name, a namespace and a parameter file for each node.
"""

import sys
from functools import partial

from searchcoord_ros.ros.hosting import TopicNode, spin
from searchcoord_ros.ros.nodes.bridge_node import BridgeNode
from searchcoord_ros.ros.nodes.planner_node import PlannerNode

_NODES = {"planner": PlannerNode, "bridge": BridgeNode}


def _create(name: str, namespace: str, parameters: str) -> TopicNode:
    return _NODES[name](["--ros-args", "-r", f"__ns:={namespace}", "--params-file", parameters])


def main() -> None:
    words = sys.argv[1:]
    spin(*(partial(_create, *words[at : at + 3]) for at in range(0, len(words), 3)))


if __name__ == "__main__":
    main()
