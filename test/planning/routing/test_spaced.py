import itertools

import numpy as np
import pytest
import shapely
from buildings import FLAT, OFFICE, cluttered, room, save_map
from scipy.spatial import cKDTree

from searchcoord_ros.mapping.configuration_space import load_configuration_space
from searchcoord_ros.mapping.roadmap import build_roadmap
from searchcoord_ros.model.profile import Profile
from searchcoord_ros.planning.routing.spaced import spaced_graph


@pytest.mark.parametrize(
    ("floor", "radius"), [(FLAT, 0.15), (FLAT, 0.35), (OFFICE, 0.27), (0, 0.27), (1, 0.22)]
)
def test_robots_fit_everywhere_and_reach_every_room(tmp_path, floor, radius):
    path = cluttered(tmp_path, floor) if isinstance(floor, int) else floor
    cspace = load_configuration_space(path, Profile(radius=radius))
    graph, separation = spaced_graph(cspace), cspace.profile.separation
    parts = [{vertex} for vertex in range(len(graph))]
    shapes = list(shapely.points(graph.points))
    for a, b in zip(graph.tails.tolist(), graph.heads.tolist(), strict=True):
        corners = [graph.points[a], *graph.bends.get((a, b), []), graph.points[b]]
        assert all(cspace.driving.is_clear(*leg, radius) for leg in itertools.pairwise(corners))
        parts.append({a, b})
        shapes.append(shapely.LineString(corners))
    near = shapely.STRtree(shapes).query(shapes, "dwithin", separation - 1e-9)
    assert all(parts[one] & parts[other] for one, other in near.T)
    assert (graph.hops_to([0]) >= 0).all()
    assert cKDTree(graph.points).query(build_roadmap(cspace).points)[0].max() < 4 * separation


def test_a_wide_corridor_has_two_files(tmp_path):
    graph = spaced_graph(load_configuration_space(save_map(tmp_path, room(12, 2)), Profile()))
    assert min(np.sum(graph.points[:, 1] < 0.6), np.sum(graph.points[:, 1] > 1.4)) >= 10
