from types import SimpleNamespace

import numpy as np
import pytest

from searchcoord_ros.common.errors import BadInputError
from searchcoord_ros.ros.uwb.range_fields import RangeFields


class Message(SimpleNamespace):
    def get_fields_and_field_types(self):
        return dict.fromkeys(vars(self))


ONE = Message(anchor_id=26, tag_id=7, range=2500)
NODES = Message(
    nodes=[Message(id=b"\x01", at=Message(dis=1.5)), Message(id="b", at=Message(dis=2))]
)


@pytest.mark.parametrize(
    ("fields", "message", "expected"),
    [
        (RangeFields("range", "anchor_id", unit="mm"), ONE, [("26", 2.5)]),
        (RangeFields("range", "anchor_id", unit="cm", hex_ids=True), ONE, [("001A", 25)]),
        (RangeFields("range", "anchor_id", tag_field="tag_id", tag="7"), ONE, [("26", 2500)]),
        (RangeFields("range", "anchor_id", tag_field="tag_id", tag="8"), ONE, []),
        (RangeFields("at.dis", "id", "nodes"), NODES, [("1", 1.5), ("b", 2)]),
        (RangeFields("dis_arr"), Message(dis_arr=np.float32([3, 4])), [("0", 3), ("1", 4)]),
        (RangeFields("d", "ids"), Message(d=[3], ids=np.uint8([9])), [("9", 3)]),
    ],
)
def test_the_shapes_of_known_drivers_are_mapped(fields, message, expected):
    assert fields.read(message) == expected


@pytest.mark.parametrize(
    ("fields", "message", "words"),
    [
        (RangeFields("ranges"), ONE, "no field 'ranges'; did you mean 'range'"),
        (RangeFields("range", list_field="tag_id"), ONE, "is not a list"),
        (RangeFields("at", list_field="nodes"), NODES, "is not a number"),
        (RangeFields("d", "ids"), Message(d=[3, 4], ids=[9]), "1 ids for 2 ranges"),
    ],
)
def test_fields_that_do_not_fit_are_named(fields, message, words):
    with pytest.raises(BadInputError, match=words):
        fields.read(message)
