"""Guaranteed search with spanning trees (GSST).

Hollinger, Kehagias and Singh, as summarised in section 4 of their paper of 2010. The cells of a
random spanning tree are cleared one by one, lightest B-label first, and a further robot is called
only when no move is safe without it. The tree that calls fewest wins, and spare robots stay at
the start, so the schedule is a guarantee but makes no attempt to be short.
"""

import math
from collections import Counter, deque
from collections.abc import Iterator

from searchcoord_ros.planning.graph.arrays import MoveArray, ints
from searchcoord_ros.planning.graph.plan import Move
from searchcoord_ros.planning.graph.problem import MAX_ROBOTS
from searchcoord_ros.planning.graph.published.ggsst import Tree, draw
from searchcoord_ros.planning.graph.published.ggsst_kernel import b_labels
from searchcoord_ros.planning.graph.search import Search

_ROUNDS = 200
_TREES = 30


class _Walk:
    """The traversal of one tree by robots that all wait at its root."""

    def __init__(self, search: Search, tree: Tree) -> None:
        self.graph, self.root = search.graph, search.problem.starts[0]
        self.at = [self.root]
        self.moves: list[Move] = []
        self.contaminated = set(range(len(self.graph))) - {self.root}
        self.exposed = [len(self.contaminated.intersection(near)) for near in self.graph.neighbours]
        self.parent: list[int] = tree.parent.tolist()
        everywhere = search.suspects | 1
        self.label: list[int] = b_labels(*tree, everywhere).tolist()
        self.waiting = self._children(self.root)

    def _children(self, cell: int) -> list[int]:
        return [near for near in self.graph.drivable[cell] if self.parent[near] == cell]

    def run(self, most_robots: int) -> bool:
        while self.waiting:
            crowd = Counter(self.at)
            free = {cell for cell in crowd if crowd[cell] > 1 or not self.exposed[cell]}
            safe = [cell for cell in self.waiting if free or self.exposed[self.parent[cell]] == 1]
            if safe:
                cell = min(reversed(safe), key=self.label.__getitem__)
                self._clear(cell, free)
            elif len(self.at) < most_robots:
                self.at.append(self.root)
            else:
                return False
        return True

    def _clear(self, cell: int, free: set[int]) -> None:
        above = self.parent[cell]
        way = [above] if self.exposed[above] == 1 else self._way(free, above)
        robot = self.at.index(way[0])
        self.moves += [(robot, onward) for onward in (*way[1:], cell)]
        self.at[robot] = cell
        self.contaminated.remove(cell)
        for near in self.graph.neighbours[cell]:
            self.exposed[near] -= 1
        self.waiting.remove(cell)
        self.waiting += self._children(cell)

    def _way(self, free: set[int], goal: int) -> list[int]:
        """The shortest clear way from any free robot. The clear cells are always connected."""
        onward, queue = {goal: goal}, deque([goal])
        while (cell := queue.popleft()) not in free:
            for near in self.graph.drivable[cell]:
                if near not in onward and near not in self.contaminated:
                    onward[near] = cell
                    queue.append(near)
        way = [cell]
        while way[-1] != goal:
            way.append(onward[way[-1]])
        return way

    def schedule(self) -> MoveArray:
        """Each move in the first step that follows the robot's last and all that it relies on."""
        at, ready = [self.root] * len(self.at), [0] * len(self.at)
        cleared, entered, rows = {self.root: 0}, {self.root: 0}, []
        for robot, cell in self.moves:
            around = (cleared.get(near, 0) for near in self.graph.neighbours[at[robot]])
            step = max(ready[robot], entered[at[robot]], *around)
            rows.append((step, robot, cell))
            at[robot], ready[robot] = cell, step + 1
            entered[cell] = max(step, entered.get(cell, 0))
            cleared.setdefault(cell, step)
        return MoveArray(ints(sorted(rows, key=lambda row: row[0])).reshape(-1, 3), max(ready))


def _improvements(search: Search, robots: int, rounds: float) -> Iterator[tuple[int, MoveArray]]:
    """Teams of at most `robots` and their schedules, each smaller or shorter than the last."""
    record = robots, math.inf
    for _ in search.budget.rounds(search.scaled(_ROUNDS), rounds):
        for tree in map(Tree, *draw(search, search.fresh_seed(), search.scaled(_TREES))):
            walk = _Walk(search, tree)
            if not walk.run(record[0]):
                continue
            schedule = walk.schedule()
            if (len(walk.at), schedule.steps) < record:
                record = len(walk.at), schedule.steps
                # A scattered team first gathers, and then clears everything afresh.
                team = search.with_team(len(walk.at), search.budget)
                yield len(walk.at), team.gather(len(walk.at)).then(schedule)


def search_gsst(search: Search) -> None:
    for robots, schedule in _improvements(search, search.robots, math.inf):
        if robots < search.robots:
            search.front.members.clear()  # The smaller team wins, however long it takes.
        search.offer(search.appraise(schedule))


def smallest_gsst_team(search: Search, at_least: int) -> tuple[int, MoveArray] | None:
    team = None
    for team in _improvements(search, MAX_ROBOTS, search.scaled(_ROUNDS)):
        if team[0] <= at_least:
            break
    return team
