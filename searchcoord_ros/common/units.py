"""The units that a table's headings and values may name."""

import math
import unicodedata
from collections.abc import Mapping
from dataclasses import dataclass


@dataclass(frozen=True, eq=False)
class Quantity:
    """What a column measures. `scales` takes each spelling of a unit to the SI unit."""

    name: str
    usual: str
    scales: Mapping[str, float]

    def scale(self, unit: str) -> float | None:
        """None if that is no unit of this quantity."""
        word = unicodedata.normalize("NFKC", unit.replace("º", "°")).casefold().strip(" .")
        word = word.replace("meter", "metre")
        return self.scales.get(word) or self.scales.get(word.removesuffix("s"))


def _spelt(scales: Mapping[str, float]) -> dict[str, float]:
    return {word: scale for words, scale in scales.items() for word in words.split()}


LENGTH = Quantity(
    "length",
    "m, cm, mm, km, ft or in",
    _spelt(
        {
            "m metre": 1.0,
            "dm decimetre": 0.1,
            "cm centimetre": 0.01,
            "mm millimetre": 0.001,
            "km kilometre": 1000.0,
            "ft foot feet": 0.3048,
            "in inch inches": 0.0254,
        }
    ),
)
TIME = Quantity(
    "time",
    "s, ms, us, ns, min or h",
    _spelt(
        {
            "s sec second": 1.0,
            "ms msec milli millisecond": 1e-3,
            "us μs usec micro microsecond": 1e-6,
            "ns nsec nano nanosec nanosecond": 1e-9,
            "min minute": 60.0,
            "h hr hour": 3600.0,
        }
    ),
)
ANGLE = Quantity(
    "angle", "rad or deg", _spelt({"rad radian": 1.0, "mrad": 1e-3, "deg degree °": math.pi / 180})
)
SHARE = Quantity("chance", "%", _spelt({"% percent pct": 0.01, "0-1 fraction": 1.0}))
