"""All that a flag of `run` can say, a scenario can, and a flag overrides a scenario."""

import json
from dataclasses import replace

import pytest

from searchcoord_ros import api
from searchcoord_ros.cli.run import run
from searchcoord_ros.common.errors import BadInputError

DOOR = {"name": "Back", "between": [[0, 0], [1, 0]]}
BASE = {
    "format_version": 2,
    "map": "map.yaml",
    "robots": 2,
    "doors": [DOOR],
    "profile": {"max_range": 20},
    "belief": {"miss": 0.2, "last_seen": "Hall"},
    "simulation": {"target": "still"},
}
OF_THE_OUTPUT = {"--out", "--json"}
OF_OTHER_FLAGS = {"--level"}  # It says which floor they are for.
FILES = {"--keepout", "--exclude", "--floor", "--world", "--anchors"}
# What is typed after each flag, and the key that says the same. Its value follows if it differs.
KEYS = {
    "--robots": (3, "robots"),
    "--person": ("warden", "people", [{"name": "warden"}]),
    "--console": (8080, "console"),
    "--start": ("1,2", "start", [1, 2]),
    "--seed": (4, "seed"),
    "--resolution": (0.1, "resolution"),
    "--keepout": ("mask.yaml", "keepout"),
    "--exclude": ("mask.yaml", "exclude"),
    "--floor": ("floor.geojson", "floor"),
    "--room": ("Hall=1,2", "rooms", [{"name": "Hall", "at": [1, 2]}]),
    "--locked": ("Back", "doors", [DOOR | {"locked": True}]),
    "--anchors": ("anchors.csv", "anchors"),
    "--algorithm": ("parish", "search.algorithm"),
    "--only": ("Hall", "search.only", ["Hall"]),
    "--visit": ("cells", "search.visit"),
    "--objective": ("finish", "search.objective"),
    "--alpha": (0.5, "search.alpha"),
    "--deadline": (30, "search.deadline"),
    "--deadline-seconds": (90, "search.deadline_seconds"),
    "--time": (3, "search.time"),
    "--limit": (60, "search.limit"),
    "--detector": ("outside", "search.detector"),
    "--find": ("all", "search.find"),
    "--speed": (0.9, "belief.speed"),
    "--tag-height": (1.3, "belief.tag_height"),
    "--motion": ("still=2", "belief.motions", {"still": 2}),
    "--last-seen": ("1,2,3", "belief.last_seen", [1, 2, 3]),
    "--last-seen-on": ("L2", "belief.last_seen_on"),
    "--seen-ago": (60, "belief.seen_ago"),
    "--update": ("paper", "belief.update"),
    "--miss": (0.3, "belief.miss"),
    "--simulator": ("gazebo", "simulation.simulator"),
    "--transport": ("memory", "simulation.transport"),
    "--real-time-factor": (2, "simulation.real_time_factor"),
    "--target": ("evading", "simulation.target"),
    "--target-at": ("1,2", "simulation.target_at", [1, 2]),
    "--when-found": ("walks-on", "simulation.when_found"),
    "--posture": ("lying", "simulation.posture"),
    "--hiding": ("gap", "simulation.hiding"),
    "--legs": ("ankles", "simulation.legs"),
    "--clothes": ("dark", "simulation.clothes"),
    "--world": ("true.yaml", "simulation.world"),
    "--localisation-error": ("0.05,1", "simulation.localisation_error", [0.05, 1]),
    "--laser-habit": ("posts", "simulation.laser_habits", ["posts"]),
    "--obstacle": ("1,2,0.3", "simulation.obstacles", [[1, 2, 0.3]]),
    "--barrier": ("1,2,0.3", "simulation.barriers", [[1, 2, 0.3]]),
    "--outage": (
        "crash,robot2,5,9",
        "simulation.outages",
        [{"kind": "crash", "robots": ["robot2"], "from": 5, "to": 9}],
    ),
    "--loss": (0.1, "simulation.loss"),
    "--duplication": (0.1, "simulation.duplication"),
    "--delay": (1, "simulation.delay"),
    "--skew": (30, "simulation.skew"),
    "--fov": (270, "profile.fov"),
    "--range": (6, "profile", {"range": 6, "max_range": 6}),
    "--radius": (0.2, "profile.radius"),
    "--robot-speed": (0.4, "profile.speed"),
    "--acceleration": (1, "profile.acceleration"),
    "--turn-rate": (50, "profile.turn_rate"),
    "--turn-acceleration": (50, "profile.turn_acceleration"),
    "--evader-radius": (0.2, "profile.evader_radius"),
    "--mast-radius": (0.1, "profile.mast_radius"),
    "--position-tolerance": (0.08, "profile.position_tolerance"),
    "--yaw-tolerance": (5, "profile.yaw_tolerance"),
    "--leg-width": (0.07, "profile.leg_width"),
    "--beam-spacing": (1, "profile.beam_spacing"),
    "--laser-offset": (0.1, "profile.laser_offset"),
    "--max-range": (12, "profile.max_range"),
    "--dark-share": (0.6, "profile.dark_share"),
    "--no-echo": ("zero", "profile.no_echo"),
    "--sweep": ("reverse", "profile.sweep"),
    "--masked": ("10,20", "profile.masked", [[10, 20]]),
    "--upright-only": (True, "profile.upright_only"),
}


@pytest.fixture
def understood(searchcoord, monkeypatch, tmp_path):
    """Gives the scenario that `run` would search, without searching it."""
    taken = []

    def take(scenario, out, console, listener):
        taken.append(replace(scenario, console=console or scenario.console, interfaces=()))
        raise BadInputError("taken")

    def understand(document, *flags):
        (tmp_path / "team.yaml").write_text(json.dumps(document))
        assert searchcoord("run", "team.yaml", *flags) == (2, "Error: taken\n")
        return taken[-1]

    monkeypatch.setattr(api, "run", take)
    (tmp_path / "anchors.csv").write_text("anchor,x,y\nA,0,0\n")
    return understand


def test_no_flag_is_left_out_here():
    flags = {name for option in run.params for name in option.opts if name.startswith("--")}
    assert flags == KEYS.keys() | OF_THE_OUTPUT | OF_OTHER_FLAGS


@pytest.mark.parametrize("flag", KEYS)
def test_a_flag_and_its_key_give_the_same_scenario(understood, tmp_path, flag):
    typed, key, *own = KEYS[flag]
    value = own[0] if own else typed
    if "." in key:
        key, inner = key.split(".")
        value = BASE.get(key, {}) | {inner: value}
    arguments = [] if typed is True else [tmp_path / typed if flag in FILES else typed]
    by_key = understood(BASE | {key: value})
    assert understood(BASE, flag, *arguments) == by_key != understood(BASE)


def test_a_flag_overrides_its_key_even_with_its_default_and_leaves_the_others(understood):
    document = BASE | {"seed": 7, "search": {"algorithm": "parish", "limit": 60, "deadline": 9}}
    scenario = understood(document, "--seed", 0, "--algorithm", "best", "--deadline-seconds", 50)
    request = scenario.request
    assert (scenario.site.seed, request.algorithm, request.limit) == (0, "best", 60)
    assert (request.deadline, request.deadline_seconds) == (None, 50)
    assert (scenario.simulation.target, request.tracking.miss) == ("still", 0.2)


def test_a_robots_flag_holds_for_every_robot_and_for_no_fixed_laser(understood):
    robots = [{"profile": {"speed": 1.2, "radius": 0.4}}, {}]
    document = BASE | {"robots": robots, "sensors": [{"pose": [1, 1, 0]}]}
    flags = "--robot-speed", 0.4, "--fov", 360, "--evader-radius", 0.2
    said = [
        (each.speed, each.fov, each.radius, each.evader_radius)
        for each in understood(document, *flags).team.profiles
    ]
    assert said[:2] == [(0.4, 360, 0.4, 0.2), (0.4, 360, 0.27, 0.2)]
    assert said[2][1:] == (180, 0.05, 0.2)


def test_more_robots_are_like_the_last_and_an_outage_stays_with_its_fixed_laser(understood):
    document = BASE | {
        "robots": [{}, {"name": "small", "profile": {"radius": 0.1}}],
        "sensors": [{"name": "door", "pose": [1, 1, 0]}],
        "simulation": {"outages": [{"kind": "laser", "robots": ["door"], "from": 5}]},
    }
    scenario = understood(document, "--robots", 3, "--person", "warden")
    assert scenario.team.names == ("robot1", "small", "robot3", "warden", "door")
    assert scenario.team[2].profile.radius == 0.1
    assert scenario.simulation.faults.outages[0].robots == {4}


def test_one_start_is_the_teams_and_several_are_one_for_each_robot(understood):
    document = BASE | {"robots": [{"start": [5, 5, 90]}]}
    together = understood(document, "--start", "1,2")
    assert (together.site.start, together.team[0].start) == ((1, 2), None)
    apart = understood(document, "--start", "1,2", "--start", "3,4")
    assert apart.team.starts == ((1, 2, 0), (3, 4, 0))


@pytest.mark.parametrize(
    ("flags", "complaint"),
    [
        (["--speed", 0.5], "The robots' is --robot-speed"),
        (["--robots", 3, "--start", "1,1", "--start", "2,2"], "2 starts do not fit 3 robots"),
    ],
)
def test_flags_that_would_be_misunderstood_are_refused(searchcoord, flags, complaint):
    code, said = searchcoord("run", "map.png", *flags)
    assert (code, complaint in said) == (2, True), said
