"""Prim allocation (Lagoudakis et al., 2004), as Sariel and Balch (2006) describe it.

The robots are the roots of a minimum spanning forest, and each drives its tree depth first.
The total is at most twice the optimum.
"""

import numpy as np

from searchcoord_ros.planning.tours.problem import TourProblem, Tours


def prim(problem: TourProblem, shallow_first: bool) -> Tours:
    """Subtrees come in the order in which they were won, or else the shallowest first."""
    links = _forest(problem)
    children: list[list[int]] = [[] for _ in range(problem.size)]
    for parent, child in links:
        children[parent].append(child)
    if shallow_first:
        depth = np.zeros(problem.size)  # from a node's parent to its farthest descendant
        for parent, child in reversed(links):
            depth[child] += problem.costs[parent, child]
            depth[parent] = max(depth[parent], depth[child])
        children = [sorted(each, key=lambda child: float(depth[child])) for each in children]
    tours: Tours = [[] for _ in range(problem.robots)]
    for robot, tour in enumerate(tours):
        stack = [robot]
        while stack:
            tour.append(stack.pop())
            stack += reversed(children[tour[-1]])
    return tours


def _forest(problem: TourProblem) -> list[tuple[int, int]]:
    """Pairs of parent and child, in the order of allocation."""
    costs, links = problem.costs, []
    free = np.arange(problem.size) >= problem.robots
    parents, gaps = costs[: problem.robots].argmin(axis=0), costs[: problem.robots].min(axis=0)
    while free.any():
        child = int(np.where(free, gaps, np.inf).argmin())
        links.append((int(parents[child]), child))
        free[child] = False
        parents[costs[child] < gaps] = child
        gaps = np.minimum(gaps, costs[child])
    return links
