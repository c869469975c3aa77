"""Runs the examples of the README and the docs: python, sql and sh blocks, a page at a time.

A text block right below one of these must be what it prints; only times and sizes of memory may
differ. An sh block prints to a terminal, as it does for a reader: pipe it to show CSV.
"""

import io
import os
import re
import shutil
import subprocess
import sys
import tempfile
from contextlib import redirect_stdout, suppress
from pathlib import Path

import pytest

from tests import needs

ROOT = Path(__file__).parent.parent
# These need a server, and the tests of their own feature run them.
ELSEWHERE = {"cluster.md", "warehouses.md"}
ALL_PAGES = [ROOT / "README.md", ROOT / "datasets/README.md", *sorted(ROOT.glob("docs/*.md"))]
RUN = ("python", "sql", "sh")
MOST_ROWS = 20
MEASURED = re.compile(r"\b\d[\d.]* (ms|s|MB|GB)\b")


def all_blocks(page):
    """Each as (language, code, output). The output is that of a text block right below, if any."""
    found = re.finditer(
        r"(?ms)^```(\w*)\n(.*?)^```$(?:\n+```text\n(.*?)^```$)?", page.read_text(encoding="utf-8")
    )
    return [block.groups() for block in found]


def blocks(page):
    return [block for block in all_blocks(page) if block[0] in RUN]


def run(language, code, names):
    """What the block prints."""
    if language == "python":
        with redirect_stdout(io.StringIO()) as printed:
            exec(compile(code, "example", "exec"), names)
        return printed.getvalue()
    if language == "sql":
        return as_table(names["connection"].execute(code))
    # Installing and testing are what .ci/run does.
    return on_a_terminal(re.sub(r"pip install [^&\n]*(&& (pytest.*)?)?", "", code))


def as_table(result):
    """A query's column names and rows. A long result is cut to three rows and a count."""
    header = " ".join(column[0] for column in result.description or ())
    rows = [" ".join(map(as_cell, row)) for row in result.fetchall()]
    if len(rows) > MOST_ROWS:
        rows[3:] = [f"... and {len(rows) - 3} more"]
    return "\n".join([header, *rows])


def as_cell(value):
    if value is None:
        return "NULL"
    if isinstance(value, bool):
        return str(value).lower()
    return str(round(value, 6) if isinstance(value, float) else value)


def on_a_terminal(script):
    """Its standard output."""
    needs.unix("bash and a terminal")
    screen, terminal = os.openpty()
    command = ["bash", "-e", "-o", "pipefail", "-c", script]
    printed = b""
    with tempfile.TemporaryFile("w+") as errors:
        with subprocess.Popen(command, stdout=terminal, stderr=errors) as shell:
            os.close(terminal)
            # Linux ends a terminal's output with an error.
            with suppress(OSError):
                while chunk := os.read(screen, 4096):
                    printed += chunk
            os.close(screen)
        errors.seek(0)
        assert shell.returncode == 0, errors.read()
    return printed.decode()


def run_page(page):
    names = {}
    for language, code, shown in blocks(page):
        printed = run(language, code, names)
        if shown is not None:
            assert words(printed) == words(shown), f"{code}\nprints\n\n{printed}"


def words(text):
    """By line, however its columns are aligned."""
    return [line.split() for line in MEASURED.sub("(measured)", text).strip().splitlines()]


def unchecked_output(page):
    """The text blocks that stand right below a block that is not run."""
    return [
        shown
        for language, _, shown in all_blocks(page)
        if shown is not None and (language not in RUN or page.name in ELSEWHERE)
    ]


def prose(page):
    return re.sub(r"(?ms)^```.*?^```$", "", page.read_text(encoding="utf-8"))


def anchors(page):
    """Those that GitHub gives to the headings."""
    headings = re.findall(r"(?m)^#+ (.*)", prose(page))
    return {re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings}


def broken_links(page):
    broken = []
    for link in re.findall(r"\]\((?!https?:)([^)]+)\)", prose(page)):
        path, _, anchor = link.partition("#")
        target = page.parent / path if path else page
        if not target.exists() or (anchor and anchor not in anchors(target)):
            broken.append(link)
    return broken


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


def test_only_times_and_memory_may_differ():
    assert words("25 ms and 0.2 GB: 41 searches") == words("1.5 s and 207.4 MB: 41 searches")
    assert words("25 ms: 41 searches") != words("25 ms: 42 searches")


@pytest.mark.parametrize("page", ALL_PAGES, ids=lambda page: page.stem)
def test_no_output_is_shown_unchecked(page):
    assert unchecked_output(page) == []


@pytest.mark.parametrize("page", ALL_PAGES, ids=lambda page: page.stem)
def test_links_lead_somewhere(page):
    assert broken_links(page) == []


def test_unchecked_output_and_broken_links_are_found(tmp_path):
    page = tmp_path / "page.md"
    page.write_text(
        "## `k` pivots, speed-ups\n\n```console\n# comment\n```\n\n```text\n2\n```\n\n"
        "[a](#k-pivots-speed-ups) [b](page.md) [c](page.md#comment) [d](other.md#k)\n"
    )
    assert unchecked_output(page) == ["2\n"]
    assert broken_links(page) == ["page.md#comment", "other.md#k"]


def test_the_readme_lists_every_page():
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    assert [page.name for page in ROOT.glob("docs/*.md") if f"docs/{page.name}" not in readme] == []


def test_the_example_program_runs():
    command = [sys.executable, "-X", "utf8", ROOT / "examples/brokers.py"]
    assert b"Valjean" in subprocess.run(command, capture_output=True, check=True).stdout
