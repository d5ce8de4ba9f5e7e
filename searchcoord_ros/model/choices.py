"""The words among which a user chooses, and some defaults.

They stand apart from the code behind them so that --help can list them without loading it.
"""

ROUTE_ALGORITHMS = ("best", "network")
TOUR_ALGORITHMS = ("best", "fac", "cc", "prim", "prim-sd", "exact")
OBJECTIVES = ("distance", "finish", "find")
DETECTORS = ("laser", "outside")
FINDS = ("first", "all")
WHEN_FOUND = ("stops", "walks-on")
TARGETS = ("none", "still", "random", "evading", "daily", "gallery", "escape")
POSTURES = ("standing", "lying", "on-side", "sitting", "curled")
HIDINGS = ("open", "wall", "gap")
LEGS = ("calves", "ankles")
CLOTHES = ("light", "dark", "black")
LASER_HABITS = (
    "posts",
    "masked",
    "zero",
    "reversed",
    "mixed",
    "dropouts",
    "slow",
    "lossy",
    "short",
)
OUTAGES = {
    "crash": "the robot's computer is off, and its base brakes",
    "planner": "only its planner is down",
    "laser": "its laser gives no scans",
    "pose": "its localisation is metres out",
    "partition": "it hears only the others of this outage",
    "clock": "its clock is set back by 90 s, and forward again at the end",
}
LIFT_FAULTS = {
    "stuck": "it does not come, and does not arrive",
    "wrong_floor": "it takes a robot to another floor than was asked for",
    "fire": "it goes to its first floor, and serves nobody",
}
SIMULATORS = ("embedded", "gazebo")
TRANSPORTS = ("ros", "memory")
RANGE_UNITS = ("m", "cm", "mm")

# The defaults of `compare`, chosen so that a first try ends within a minute.
SIZING_SEEDS = 3
COMPARING_SEEDS = 5
COMPARING_SECONDS = 2.0
