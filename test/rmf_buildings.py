"""A building as Open-RMF's traffic editor saves it, drawn here in metres."""

import cmath

import yaml

LIFT = 9.0, 3.0
DOOR = (4.0, 1.5), (4.0, 2.5)


def in_pixels(scale, degrees=0.0, origin=(40.0, 300.0)):
    """From metres to the pixels of a drawing, whose y runs downwards."""

    def pixel(x, y):
        turned = complex(x, y) * cmath.rect(1 / scale, degrees * cmath.pi / 180)
        return [origin[0] + turned.real, origin[1] - turned.imag]

    return pixel


def level(pixel, door, elevation=0, stairwell=False, places=()):
    """10 by 4 m: a west room, a door, and a hall with a lift in its north-east corner."""
    vertices = []

    def vertex(point, name="", flags=()):
        vertices.append([*pixel(*point), 0, name, {flag: [4, True] for flag in flags}])
        return len(vertices) - 1

    corners = [vertex(each) for each in [(0, 0), (10, 0), (10, 4), (0, 4)]]
    jambs = [vertex(each) for each in DOOR]
    walls = [[corners[at - 1], corners[at], {}] for at in range(4)]
    walls += [[vertex((4, 0)), jambs[0], {}], [jambs[1], vertex((4, 4)), {}]]
    hole = [vertex(each) for each in [(5, 2.5), (6.5, 2.5), (6.5, 4), (5, 4)]]
    marks = {"a": (0, 0), "b": (10, 0), "c": (10, 4)}
    return {
        "elevation": elevation,
        "vertices": vertices,
        "walls": walls,
        "doors": [[*jambs, {"name": [1, door], "type": [1, "hinged"]}]],
        "floors": [{"vertices": corners}],
        "holes": [{"vertices": hole}] if stairwell else [],
        "measurements": [[*corners[:2], {"distance": [3, 10]}]],
        "fiducials": [[*pixel(*point), name] for name, point in marks.items()],
        "lanes": [[corners[0], vertex(*place), {}] for place in places],
    }


def building(ground=None, upper=None):
    ground = ground or in_pixels(0.04, origin=(0, 0))
    upper = upper or in_pixels(0.025, 30)
    places = [
        ((1, 1), "plug", ["is_charger"]),
        ((0.1, 3), "tight", ["is_charger"]),
        ((6, 1), "hall", ["is_parking_spot"]),
        ((2, 3), "study"),
    ]
    x, y = upper(*LIFT)
    lift = {
        "x": x,
        "y": y,
        "reference_floor_name": "L2",
        "yaw": 0,
        "width": 1.5,
        "depth": 1.5,
        "doors": {"front": {"x": 0, "y": -0.75, "width": 1.0}},
        "level_doors": {"L1": ["front"], "L2": ["front"]},
    }
    levels = {"L1": level(ground, "down", places=places), "L2": level(upper, "up", 3, True)}
    return {"name": "test", "levels": levels, "lifts": {"lift": lift}}


def save(folder, document):
    path = folder / "site.building.yaml"
    path.write_text(yaml.safe_dump(document, sort_keys=False))
    return path
