"""Ctrl-C, a full disk and a lost folder cost as little as they can."""

import io
import json
import resource
import shutil
import signal
import subprocess
import sys
import tempfile

import pytest
from buildings import ALL_ROUND, FLAT, SAMPLES, room, save_map, walled
from rich.console import Console
from rich.progress import Progress

import searchcoord_ros
from searchcoord_ros.cli.terminal.progress_line import _Terminal
from searchcoord_ros.common.errors import UnsavedError

INTERRUPTED_IMPORT = """
import signal, sys, time
from searchcoord_ros.cli.main import main

class Finaliser:
    def __del__(self):
        signal.raise_signal(signal.SIGINT)

def plainly():
    signal.raise_signal(signal.SIGINT)

def disguised():
    try:
        plainly()
    except KeyboardInterrupt:
        pass
    raise ImportError("the C extension failed")

def swallowed():
    Finaliser()
    for _ in range(3000):
        time.sleep(0.01)

class Finder:
    def find_spec(self, name, *_):
        if name == "{module}":
            {how}()

sys.meta_path.insert(0, Finder())
sys.argv = ["searchcoord", "run", "map.yaml"]
main()
"""


@pytest.mark.parametrize(
    ("module", "how"), [("click", "plainly"), ("numpy", "disguised"), ("numpy", "swallowed")]
)
def test_ctrl_c_during_an_import_gives_one_word_and_code_130(tmp_path, module, how):
    done = subprocess.run(
        [sys.executable, "-c", INTERRUPTED_IMPORT.format(module=module, how=how)],
        capture_output=True,
        text=True,
        timeout=60,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    assert (done.returncode, done.stderr.strip()) == (130, "Aborted!")


def test_a_stage_that_reports_nothing_is_still_shown(monkeypatch):
    monkeypatch.setattr("searchcoord_ros.cli.terminal.progress_line.time.monotonic", lambda: 100.0)
    shown = io.StringIO()
    listener = _Terminal(Progress(console=Console(file=shown), disable=True))
    listener.status("Reading")
    listener.status("Planning")
    listener.fill_silence(101.0)
    assert shown.getvalue() == "Reading\n"
    listener.fill_silence(101.9)
    listener.fill_silence(106.0)
    assert shown.getvalue() == "Reading\nPlanning\nPlanning (6 s so far)\n"


def test_a_full_disk_still_gives_the_verdict_and_no_stale_file(tmp_path):
    floor, out = save_map(tmp_path, walled(room(4, 3))), tmp_path / "out"
    out.mkdir()
    for name in "result.json", "report.html":
        (out / name).write_text('{"outcome": "found"}')
    options = "--fov", "360", "--target", "none", "--time", "0", "--transport", "memory"
    done = subprocess.run(
        [sys.executable, "-B", "-m", "searchcoord_ros", "run", floor, *options, "--out", out],
        capture_output=True,
        text=True,
        timeout=120,
        preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (4000, 4000)),
    )
    assert (done.returncode, done.stdout[:13]) == (2, "Cleared after")
    assert "Lost: report.html" in done.stderr and "Traceback" not in done.stderr
    assert json.loads((out / "result.json").read_text())["outcome"] == "cleared"
    assert not (out / "report.html").exists()


def test_results_whose_folder_is_lost_are_kept_in_a_named_one(tmp_path, monkeypatch):
    out = tmp_path / "out"

    class Remover(searchcoord_ros.Listener):
        def status(self, text, share=None):
            if share is not None and out.is_dir():
                shutil.rmtree(out)
                out.touch()

    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    site = searchcoord_ros.Site(save_map(tmp_path, room(4, 3)), ALL_ROUND)
    request, simulation = searchcoord_ros.Request(seconds=0), searchcoord_ros.Simulation("none")
    with pytest.raises(UnsavedError) as failure:
        searchcoord_ros.run(site, out, request, simulation, transport="memory", listener=Remover())
    (kept,) = tmp_path.glob("searchcoord-results-*")
    assert f"Kept in {kept}" in str(failure.value)
    assert json.loads((kept / "result.json").read_text())["message"] == failure.value.verdict


def test_help_loads_nothing_that_is_slow_to_load():
    script = """
import contextlib, sys
from searchcoord_ros.cli.main import main
for verb in "audit cells compare doctor locate plan recover replay route run teams visit".split():
    sys.argv = ["searchcoord", verb, "--help"]
    with contextlib.suppress(SystemExit):
        main()
sys.exit(" ".join({"numpy", "scipy", "shapely", "matplotlib", "rclpy"} & set(sys.modules)) or 0)
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert (done.returncode, done.stderr, done.stdout.count("Usage:")) == (0, "", 12)


def test_journals_may_be_named_by_one_string(tmp_path):
    folder = SAMPLES / "journals-v1"
    one = searchcoord_ros.recover(str(folder), tmp_path, map_file=FLAT)
    assert one == searchcoord_ros.recover([folder], tmp_path, map_file=FLAT)


FILLING_DISK = """
import contextlib, json, pathlib, sys
import searchcoord_ros as searchcoord
from searchcoord_ros.results.storage.reserve import ReservedLog

disk = pathlib.Path(sys.argv[2])
journal = ReservedLog(disk / "journal")

class Filler(searchcoord.Listener):
    def status(self, text, share=None):
        if share is not None:
            with contextlib.suppress(OSError), open(disk / "filler", "ab", 0) as filler:
                while True:
                    filler.write(bytes(4096))
            journal.append(b"x" * 2999 + b"\\n")

request, nobody = searchcoord.Request(seconds=0), searchcoord.Simulation("none")
searchcoord.run(sys.argv[1], disk / "out", request, nobody, transport="memory", listener=Filler())
sizes = {path.name: path.stat().st_size for path in (disk / "out").iterdir()}
lines = (disk / "journal").read_bytes().split()
print(json.dumps([sizes, sorted({len(line) for line in lines}), len(lines)]))
"""


def test_a_disk_that_fills_in_mid_run_has_room_kept_for_the_results_and_a_journal(tmp_path):
    floor, disk = save_map(tmp_path, walled(room(4, 3))), tmp_path / "disk"
    disk.mkdir()
    on_small_disk = ["unshare", "-rm", "sh", "-c", 'mount -t tmpfs -o size=8m x "$0" && "$@"', disk]
    if not shutil.which("unshare") or subprocess.run([*on_small_disk, "true"]).returncode:
        pytest.skip("this user cannot mount a small disk of their own")
    command = ["env", f"TMPDIR={disk}", sys.executable, "-c", FILLING_DISK, floor, disk]
    done = subprocess.run([*on_small_disk, *command], capture_output=True, text=True, timeout=120)
    assert done.returncode == 0, done.stderr
    sizes, lengths, lines = json.loads(done.stdout)
    assert sorted(sizes) == [
        "report.html",
        "result.json",
        "trace.csv",
        "updated_map.png",
        "updated_map.yaml",
    ]
    assert all(sizes.values()) and lengths == [2999] and lines > 2
