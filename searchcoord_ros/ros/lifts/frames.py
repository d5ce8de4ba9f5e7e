"""Frame ids that say which floor a place is on."""

from collections.abc import Sequence

from searchcoord_ros.common.codec import DecodeError
from searchcoord_ros.model.interface import MAP_FRAME

_SUFFIX = f"/{MAP_FRAME}"


class FloorFrames:
    """The map of the floor named L2 is the frame `L2/map`. Plain `map` names no floor.

    These are labels on messages, and are not in any robot's tf.
    """

    def __init__(self, names: Sequence[str] = ("",)) -> None:
        self._frames = [name + _SUFFIX if name else MAP_FRAME for name in names]
        self._bare = [frame.lstrip("/") for frame in self._frames]

    def frame_of(self, floor: int | None) -> str:
        return MAP_FRAME if floor is None else self._frames[floor]

    def floor_of(self, frame: str) -> int | None:
        if (bare := frame.lstrip("/")) == MAP_FRAME:
            return None
        if bare not in self._bare:
            raise self._unknown(frame, [MAP_FRAME, *self._frames])
        return self._bare.index(bare)

    def named_floor_of(self, frame: str) -> int:
        """For a place that would mislead without its floor."""
        if (bare := frame.lstrip("/")) not in self._bare:
            raise self._unknown(frame, self._frames)
        return self._bare.index(bare)

    def any_floor_of(self, frame: str) -> int:
        """The first floor stands in for a misspelt one, since a find must never be dropped."""
        is_misspelt = frame.endswith(_SUFFIX) and frame.lstrip("/") not in self._bare
        return 0 if is_misspelt and len(self._frames) > 1 else self.floor_of(frame) or 0

    @staticmethod
    def _unknown(frame: str, known: Sequence[str]) -> DecodeError:
        names = " or ".join(f"'{each}'" for each in dict.fromkeys(known))
        return DecodeError(f"its frame is '{frame}', not {names}")
