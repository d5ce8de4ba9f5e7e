"""Making a scenario and its maps from a building of Open-RMF."""

from dataclasses import dataclass
from pathlib import Path

from searchcoord_ros.common.errors import BadInputError
from searchcoord_ros.common.files import File, require_outputs, write_atomically
from searchcoord_ros.common.notes import Listener, with_listener
from searchcoord_ros.mapping.rmf.building_file import read_building
from searchcoord_ros.mapping.rmf.conversion import SCENARIO_NAME, convert
from searchcoord_ros.model.profile import MAX_ROBOTS


@dataclass(frozen=True)
class Imported:
    """The file of the `scenario`, and those of its `maps`, one for each floor."""

    scenario: Path
    maps: tuple[Path, ...]


@with_listener
def import_building(
    building: File,
    out: File,
    *,
    robots: int,
    replace: bool = False,
    listener: Listener | None = None,
) -> Imported:
    """Write a scenario and its maps into the folder `out`, from a `.building.yaml`.

    Notes say what the file does not tell. Users add their stairs to the scenario, so a file that
    is there already, and differs, is kept unless `replace` is given.
    """
    if not (isinstance(robots, int) and 1 <= robots <= MAX_ROBOTS):
        raise BadInputError(f"the number of robots must be from 1 to {MAX_ROBOTS}")
    source = read_building(Path(building))
    files = {Path(out) / name: content for name, content in convert(source, robots).items()}
    require_outputs([source.path], files)
    for path, content in files.items():
        if path.exists() and not replace and not _holds(path, content):
            raise BadInputError(
                f"{path}: is there already, and differs; choose another folder, or give --replace"
            )
    for path, content in files.items():
        write_atomically(path, content)
    scenario = Path(out) / SCENARIO_NAME
    return Imported(scenario, tuple(p for p in files if p.suffix == ".yaml" and p != scenario))


def _holds(path: Path, content: str | bytes) -> bool:
    wanted = content.encode() if isinstance(content, str) else content
    try:
        return path.stat().st_size == len(wanted) and path.read_bytes() == wanted
    except OSError:
        return False
