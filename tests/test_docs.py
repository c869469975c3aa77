"""Runs the examples of the README and the docs: python, sql and sh blocks, a page at a time.

A text block right below one of these must be what it prints.
"""

import io
import os
import re
import shutil
import subprocess
import sys
from contextlib import redirect_stdout
from pathlib import Path

import pytest

ROOT = Path(__file__).parent.parent
# These need a server, and the tests of their own feature run them.
ELSEWHERE = {"cluster.md", "warehouses.md"}
ALL_PAGES = [ROOT / "README.md", ROOT / "datasets/README.md", *sorted(ROOT.glob("docs/*.md"))]


def blocks(page):
    """Each as (language, code, output). The output is that of a text block right below, if any."""
    found = re.finditer(
        r"(?ms)^```(python|sql|sh)\n(.*?)^```$(?:\n+```text\n(.*?)^```$)?", page.read_text()
    )
    return [block.groups() for block in found]


def run(language, code, names):
    """What the block prints. For SQL, the names of its columns and its rows."""
    if language == "python":
        with redirect_stdout(io.StringIO()) as printed:
            exec(compile(code, "example", "exec"), names)
        return printed.getvalue()
    if language == "sql":
        result = names["connection"].execute(code)
        rows = [[column[0] for column in result.description or ()], *result.fetchall()]
        return "\n".join(" ".join(map(str, row)) for row in rows)
    # Installing and testing are what .ci/run does.
    script = re.sub(r"pip install [^&\n]*(&& (pytest.*)?)?", "", code)
    done = subprocess.run(
        ["bash", "-e", "-o", "pipefail", "-c", script], capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


def run_page(page):
    names = {}
    for language, code, shown in blocks(page):
        printed = run(language, code, names)
        if shown is not None:
            assert words(printed) == words(shown), f"{code}\nprints\n\n{printed}"


def words(text):
    """By line, however its columns are aligned."""
    return [line.split() for line in text.strip().splitlines()]


@pytest.mark.parametrize(
    "page",
    [page for page in ALL_PAGES if blocks(page) and page.name not in ELSEWHERE],
    ids=lambda page: page.stem,
)
def test_the_examples_run(page, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "datasets", tmp_path / "datasets")
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")
    run_page(page)


@pytest.mark.parametrize(("language", "code"), [("python", "print(1 + 1)"), ("sh", "echo 2")])
def test_output_that_is_shown_is_checked(language, code, tmp_path):
    page = tmp_path / "page.md"
    page.write_text(f"```{language}\n{code}\n```\n\n```text\n3\n```\n")
    with pytest.raises(AssertionError, match=r"prints\s+2"):
        run_page(page)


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
