"""Runs the examples of the README and the docs: python, sql and sh blocks, a page at a time."""

import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
# These need a server, and the tests of their own feature run them.
ELSEWHERE = {"cluster.md", "warehouses.md"}
ALL_PAGES = [ROOT / "README.md", ROOT / "datasets/README.md", *sorted(ROOT.glob("docs/*.md"))]


def blocks(page):
    return re.findall(
        r"^```(python|sql|sh)\n(.*?)^```$", page.read_text(), re.DOTALL | re.MULTILINE
    )


@pytest.mark.parametrize(
    "page",
    [page for page in ALL_PAGES if blocks(page) and page.name not in ELSEWHERE],
    ids=lambda page: page.stem,
)
def test_the_examples_run(page, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "datasets", tmp_path / "datasets")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")
    names = {}
    for language, code in blocks(page):
        if language == "python":
            exec(compile(code, page.name, "exec"), names)
        elif language == "sql":
            names["connection"].execute(code).fetchall()
        else:
            # Installing and testing are what .ci/run does.
            script = re.sub(r"pip install [^&\n]*(&& (pytest.*)?)?", "", code)
            done = subprocess.run(
                ["bash", "-e", "-o", "pipefail", "-c", script], capture_output=True, text=True
            )
            assert done.returncode == 0, done.stderr


@pytest.mark.parametrize("page", ALL_PAGES, ids=lambda page: page.stem)
def test_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!https?:)([^)#]+)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_the_readme_lists_every_page():
    readme = (ROOT / "README.md").read_text()
    assert [page.name for page in ROOT.glob("docs/*.md") if f"docs/{page.name}" not in readme] == []


def test_the_example_program_runs():
    command = [sys.executable, "-X", "utf8", ROOT / "examples/brokers.py"]
    assert b"Valjean" in subprocess.run(command, capture_output=True, check=True).stdout
