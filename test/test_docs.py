"""The manual's examples run, and its links lead somewhere."""

import re
import subprocess
import sys

import pytest
from buildings import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
COMMAND = f'searchcoord() {{ "{sys.executable}" -m searchcoord_ros "$@"; }}\n'


def blocks(page, language):
    return re.findall(f"^```{language}\n(.*?)^```", page.read_text(), re.S | re.M)


@pytest.mark.parametrize("page", [p for p in PAGES if blocks(p, "sh")], ids=lambda p: p.name)
@pytest.mark.long
def test_the_commands_of_a_page_run(page, tmp_path):
    (tmp_path / "maps").symlink_to(ROOT / "maps")
    script = COMMAND + "".join(blocks(page, "sh"))
    done = subprocess.run(
        ["bash", "-ec", script], cwd=tmp_path, capture_output=True, text=True, timeout=220
    )
    assert done.returncode == 0, done.stdout + done.stderr


def test_the_python_example_runs(tmp_path, monkeypatch):
    (example,) = (block for page in PAGES for block in blocks(page, "python"))
    (tmp_path / "maps").symlink_to(ROOT / "maps")
    monkeypatch.chdir(tmp_path)
    names = {}
    exec(example, names)
    assert names["plan"].guaranteed
    assert names["outcome"].outcome == "cleared"
    assert names["check"].passed


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_has_its_page_and_heading(page):
    for path, anchor in re.findall(r"\]\((?!http)([^)#]*)#?([^)]*)\)", page.read_text()):
        target = page.parent / path if path else page
        assert target.exists(), path
        if anchor:
            headings = re.findall("^#+ (.*)", target.read_text(), re.M)
            slugs = [re.sub(r"[^\w -]", "", each).lower().replace(" ", "-") for each in headings]
            assert anchor in slugs, f"{path}#{anchor}"


def test_the_readme_lists_every_page_and_the_architecture_every_package():
    assert [
        page.name for page in PAGES[1:] if f"docs/{page.name}" not in PAGES[0].read_text()
    ] == []
    package, text = ROOT / "searchcoord_ros", (ROOT / "docs" / "architecture.md").read_text()
    rows = re.findall(r"^\| (`.*?) \|", text, re.M)
    listed = [room for row in rows for room in re.findall(r"\w+", row)]
    assert set(listed) == {"api", *(path.parent.name for path in package.glob("*/__init__.py"))}
    layers = re.search(r"^layers = \[(.*?)\]", (ROOT / "pyproject.toml").read_text(), re.S | re.M)
    assert listed == [r for row in layers[1].split(",")[::-1] for r in re.findall(r"\w+", row)]
