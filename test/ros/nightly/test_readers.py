"""Reading batteries and detections, as real drivers fill them in."""

import math
from types import SimpleNamespace as Fields

import pytest

pytest.importorskip("rclpy")

from geometry_msgs.msg import Point, Quaternion, TransformStamped, Vector3
from sensor_msgs.msg import BatteryState
from std_msgs.msg import Header

from searchcoord_ros.common.codec import DecodeError
from searchcoord_ros.model.nightly.settings import Camera
from searchcoord_ros.ros.nightly.camera import PictureReader
from searchcoord_ros.ros.nightly.equipment import BatteryReader


@pytest.mark.parametrize(
    ("readings", "charge"),
    [
        ([{"percentage": 0.25}], 0.25),
        ([{"percentage": 80.0}, {"percentage": 1.0}], 0.01),  # in per cent
        ([{"percentage": math.nan, "charge": 1.0, "capacity": 4.0}], 0.25),
        ([{"voltage": 12.0}], None),
    ],
)
def test_a_battery_gives_its_share_of_a_charge(readings, charge):
    reader = BatteryReader()
    assert [reader.read(BatteryState(**each)) for each in readings][-1].charge == charge


def reader_for(**settings):
    """The camera is 0.1 m ahead of the axis, and looks to the left."""
    reader = PictureReader(Camera("people", "optical", fov=90, **settings), "base_link")
    half = math.sqrt(0.5)
    for parent, child, x, turn in (
        ("base_link", "camera", 0.1, Quaternion(z=half, w=half)),
        ("camera", "optical", 0.0, Quaternion(x=-0.5, y=0.5, z=-0.5, w=0.5)),
    ):
        link = TransformStamped(header=Header(frame_id=parent), child_frame_id=child)
        link.transform.translation = Vector3(x=x)
        link.transform.rotation = turn
        reader.frames.add(link, is_static=True)
    return reader


def seen(label="person", score=0.9, pose=(0, 0, 0), box=(0, 0, 0), frame="optical"):
    """An array of vision_msgs with one detection."""

    def placed(numbers):
        return Fields(position=Point(**dict(zip("xyz", map(float, numbers), strict=True))))

    result = Fields(hypothesis=Fields(class_id=label, score=score), pose=Fields(pose=placed(pose)))
    detection = Fields(header=Header(), results=[result], bbox=Fields(center=placed(box)))
    return Fields(header=Header(frame_id=frame), detections=[detection])


@pytest.mark.parametrize(
    "message",
    [
        seen(box=(-1, 0, 1)),
        seen(pose=(-1, 0, 1), box=(320, 200, 0)),  # as DepthAI's driver has it
        seen(box=(1, 1, 0), frame="camera"),
        seen(box=(-0.9, 1, 0.5), frame="base_link"),
    ],
)
def test_a_3d_detection_gives_a_bearing_and_a_range(message):
    picture = reader_for().read(message)
    (person,) = picture.people
    assert (
        picture.mount == pytest.approx((0.1, 0, math.pi / 2), abs=1e-3) and not picture.is_spoiled
    )
    assert (person.bearing, person.metres) == pytest.approx((math.pi / 4, math.sqrt(2)), abs=1e-3)


def test_a_2d_detection_gives_a_bearing():
    (person,) = reader_for(image_width=640).read(seen(box=(640, 100, 0))).people
    assert (person.bearing, person.metres) == (pytest.approx(-math.pi / 4), None)


@pytest.mark.parametrize(
    ("message", "people", "is_spoiled"),
    [
        (seen("chair", box=(0, 0, 2)), [], False),
        (seen(score=0.2, box=(0, 0, 2)), [True], False),
        (seen(score=math.nan, box=(0, 0, 2)), [True], False),
        (seen("15", box=(0, 0, 2)), [], True),  # which may be the number for a person
        (seen(box=(math.nan, 0, 2)), [False], True),
        (seen(box=(0, 0, 2), frame="map"), [False], True),
    ],
)
def test_a_picture_that_may_show_someone_is_never_empty(message, people, is_spoiled):
    picture = reader_for().read(message)
    assert ([each.is_unsure for each in picture.people], picture.is_spoiled) == (people, is_spoiled)


def test_a_camera_that_tf_does_not_place_is_not_used():
    with pytest.raises(DecodeError, match="tf_static does not lead from 'base' to 'optical'"):
        PictureReader(Camera("people", "optical", fov=90), "base").read(seen())
