"""What is said of docks, batteries and cameras. The first four are parts of other messages."""

from dataclasses import dataclass

from searchcoord_ros.common.geometry import Disc, Pose
from searchcoord_ros.model.agent import Message

NO_CALL = 0


@dataclass(frozen=True)
class DockCall:
    """The operator's word that the robots are to `leave` their docks, or else to go on to them."""

    number: int = NO_CALL
    leave: bool = False


@dataclass(frozen=True)
class CameraLook:
    """A `robot` is to look at an object. In its answer, the object `is_empty` if it saw nobody."""

    robot: int
    disc: Disc
    floor: int = 0
    is_empty: bool = False


@dataclass(frozen=True)
class Duties:
    """What the leader asks of single robots, besides the plan."""

    off_duty: int = 0  # the mask of those that have handed over, and are to dock
    look: CameraLook | None = None


@dataclass(frozen=True, kw_only=True)
class Kit:
    """The state of a robot's battery, dock and camera."""

    charge: float | None = None  # a share of the whole
    is_low: bool = False
    is_docked: bool = False
    is_docking: bool = False  # or undocking
    served: int = NO_CALL  # the last `DockCall` that it has dealt with
    dock_fault: str = ""  # why that failed
    camera: Pose | None = None  # its place on the robot, while its detections come
    looks: tuple[CameraLook, ...] = ()  # those that it has made


UNCALLED = DockCall()
NO_DUTIES = Duties()
NO_KIT = Kit()


@dataclass(frozen=True)
class Battery(Message):
    """A reading of a robot's own battery. `charge` is a share of the whole, if it is known."""

    charge: float | None
    is_charging: bool = False


@dataclass(frozen=True)
class Detection:
    """A person in a picture, at a `bearing` from the camera's axis.

    A 2D box gives no `metres`. One that `is_unsure` is no find, but the picture is not empty.
    """

    bearing: float
    metres: float | None = None
    is_unsure: bool = False


@dataclass(frozen=True)
class Picture(Message):
    """What a robot's own camera saw at a `time`, from its `mount` on the robot.

    One that `is_spoiled` may show people whom it does not list.
    """

    time: float
    mount: Pose
    people: tuple[Detection, ...] = ()
    is_spoiled: bool = False
