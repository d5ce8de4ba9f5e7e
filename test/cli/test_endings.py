"""Ctrl-C, a full disk and a lost folder cost as little as they can."""

import io
import signal
import subprocess
import sys

import pytest
from rich.console import Console
from rich.progress import Progress

from searchcoord_ros.cli.progress_line import _Terminal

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
    monkeypatch.setattr("searchcoord_ros.cli.progress_line.time.monotonic", lambda: 100.0)
    shown = io.StringIO()
    listener = _Terminal(Progress(console=Console(file=shown), disable=True))
    listener.status("Reading")
    listener.status("Planning")
    listener.fill_silence(101.0)
    assert shown.getvalue() == "Reading\n"
    listener.fill_silence(101.9)
    listener.fill_silence(106.0)
    assert shown.getvalue() == "Reading\nPlanning\nPlanning (6 s so far)\n"
