"""Small roadmaps and tasks drawn for the tests."""

import numpy as np

from searchcoord_ros.planning.routing.movingai import grid_graph
from searchcoord_ros.planning.routing.tasks import Tasks

PASSING_PLACE = """
    a.......b
    @@@@@.@@@
"""


def drawn(picture, *tasks, leave=False):
    """Letters mark free squares, and a task such as "ab" goes from one to another."""
    marks = np.array([list(row) for row in picture.split()])
    vertex = {mark: number for number, mark in enumerate(marks[marks != "@"])}
    starts, goals = (tuple(vertex[task[end]] for task in tasks) for end in (0, 1))
    return Tasks(grid_graph(marks != "@"), starts, goals, leave)


def save_movingai(folder, picture, *tasks):
    """The same as files. Returns the map and the scenario."""
    rows = picture.split()
    at = {mark: f"{x}\t{y}" for y, row in enumerate(rows) for x, mark in enumerate(row)}
    squares = "".join("".join("@" if mark == "@" else "." for mark in row) + "\n" for row in rows)
    width, height = len(rows[0]), len(rows)
    lines = [f"0\tgrid.map\t{width}\t{height}\t{at[a]}\t{at[b]}\t1.0\n" for a, b in tasks]
    grid, scenario = folder / "grid.map", folder / "tasks.scen"
    grid.write_text(f"type octile\nheight {height}\nwidth {width}\nmap\n{squares}")
    scenario.write_text("version 1\n" + "".join(lines))
    return grid, scenario


def crowd(seed, robots, side=10, leave=False):
    """Random tasks among pillars."""
    free = np.ones((side, side), bool)
    free[1:-1:3, 1:-1:3] = False
    graph, rng = grid_graph(free), np.random.default_rng(seed)
    starts, goals = (tuple(rng.permutation(len(graph))[:robots].tolist()) for _ in "sg")
    return Tasks(graph, starts, goals, leave)
