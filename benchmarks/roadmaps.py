"""Roadmaps and tasks of the three kinds and sizes in Luna and Bekris (2010).

The paper gives their counts of vertices and edges, and where robots enter and leave. The shapes
are ours, and the seed draws both the roadmap and the tasks.
"""

import itertools
from collections.abc import Callable, Sequence

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph
from scipy.spatial import Delaunay, distance

from searchcoord_ros.planning.routing.graph import Graph
from searchcoord_ros.planning.routing.tasks import Tasks

Sides = Sequence[Sequence[int]]


def _crossings(graph: Graph, entries: Sides, exits: Sides, robots: int, seed: int) -> Tasks:
    """Each robot leaves on another side than it entered, where there is a way."""
    rng = np.random.default_rng(seed)
    doors = [(side, door) for side, some in enumerate(entries) for door in some]
    ends = [(side, end) for side, some in enumerate(exits) for end in some]
    hops = graph.hops_to([end for _, end in ends])
    starts, goals = [], []
    for side, door in (doors[pick] for pick in rng.integers(len(doors), size=robots)):
        open_ = [end for k, (far, end) in enumerate(ends) if far != side and hops[k, door] > 0]
        starts.append(door)
        goals.append(int(rng.choice(open_)))
    return Tasks(graph, tuple(starts), tuple(goals), leave_at_goal=True)


def _sides(graph: Graph, among: Sequence[int]) -> Sides:
    low, high = graph.points.min(axis=0), graph.points.max(axis=0)
    edges = (0, low[0]), (0, high[0]), (1, low[1]), (1, high[1])
    return [[v for v in among if graph.points[v, axis] == at] for axis, at in edges]


def _thinned(points: np.ndarray, lanes: np.ndarray, costs: np.ndarray, count: int) -> Graph:
    """A spanning tree, and the cheapest of the other lanes."""
    tree = csgraph.minimum_spanning_tree(sparse.csr_matrix((costs, lanes.T), (len(points),) * 2))
    spare = np.asarray((tree + tree.T)[lanes[:, 0], lanes[:, 1]]).ravel() == 0
    return Graph.undirected(points, lanes[np.lexsort([costs, spare])[:count]])


def urban(robots: int, seed: int) -> Tasks:
    """111 vertices and 113 arcs: two one-way avenues and four streets, in alternate directions."""
    rng = np.random.default_rng(seed)
    width, height = 22, 19
    streets = [[(x, y) for x in range(width)] for y in (5, 13)]
    streets += [
        [(x, y) for y in range(height)] for x in np.array([3, 8, 13, 18]) + rng.integers(-1, 2, 4)
    ]
    streets = [street[:: 1 if number % 2 else -1] for number, street in enumerate(streets)]
    # The second avenue's entry lies one vertex short of the west side.
    del streets[1][0]
    numbers = {point: n for n, point in enumerate(dict.fromkeys(itertools.chain(*streets)))}
    arcs = [(numbers[a], numbers[b]) for street in streets for a, b in itertools.pairwise(street)]
    graph = Graph.directed(list(numbers), arcs)
    entries = _sides(graph, [numbers[street[0]] for street in streets])
    entries[0].append(numbers[streets[1][0]])
    exits = _sides(graph, [numbers[street[-1]] for street in streets])
    return _crossings(graph, entries, exits, robots, seed)


def dense(robots: int, seed: int) -> Tasks:
    """329 vertices and 1,026 edges: a grid of 19 by 19 with diagonals, less eight blocks."""
    rng = np.random.default_rng(seed)
    free = np.ones((19, 19), bool)
    for x, y in rng.permutation(list(itertools.product(range(2, 17, 4), repeat=2)))[:8]:
        free[x : x + 2, y : y + 2] = False
    points = np.argwhere(free)
    apart = np.linalg.norm(points[:, None] - points, axis=2)
    lanes = np.argwhere(np.triu((apart > 0) & (apart < 1.5)))
    costs = apart[lanes[:, 0], lanes[:, 1]] + rng.uniform(0, 0.1, len(lanes))
    graph = _thinned(points, lanes, costs, 1026)
    sides = _sides(graph, range(len(graph)))
    return _crossings(graph, sides, sides, robots, seed)


def sparse_random(robots: int, seed: int) -> Tasks:
    """217 vertices and 442 edges, with six gates in the west and six in the east."""
    rng = np.random.default_rng(seed)
    points = np.array([(x, y) for x in (-0.5, 20.5) for y in np.linspace(1.5, 18.5, 6)])
    while len(points) < 217:
        # The loneliest of a few draws, since places for robots cannot be arbitrarily close.
        draws = 20 * rng.random((8, 2))
        points = np.vstack([points, draws[distance.cdist(draws, points).min(axis=1).argmax()]])
    faces = Delaunay(points).simplices
    lanes = np.unique(np.sort(faces[:, [0, 1, 1, 2, 2, 0]].reshape(-1, 2)), axis=0)
    lengths = np.linalg.norm(points[lanes[:, 0]] - points[lanes[:, 1]], axis=1)
    graph = _thinned(points, lanes, lengths, 442)
    sides = [range(6), range(6, 12)]
    return _crossings(graph, sides, sides, robots, seed)


# For each kind: its generator, and the paper's numbers of robots and guides.
KINDS: dict[str, tuple[Callable[[int, int], Tasks], int, int]] = {
    "urban": (urban, 250, 25),
    "dense": (dense, 75, 25),
    "sparse": (sparse_random, 100, 36),
}
