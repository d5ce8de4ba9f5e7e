"""Closest cost: equation 2 of Sariel and Balch (2006). A robot bids its distance."""

from searchcoord_ros.common.geometry import Reals
from searchcoord_ros.planning.tours.rounds import Nodes


def closest_cost(distances: Reals, rough: Nodes, costs: Reals) -> Reals:
    return distances
