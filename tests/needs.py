"""What the tests of other tools share."""

import ctypes
import importlib
import os
import re
from contextlib import suppress
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
ON_WINE = os.name == "nt" and hasattr(ctypes.windll.ntdll, "wine_get_version")


def missing(what):
    """Skip, except in CI, where a skip would hide that nothing was tested."""
    if os.environ.get("CI") == "true":
        pytest.fail(f"CI must install {what}")
    pytest.skip(f"{what} is not installed")


def unix(for_what):
    """Skip on Windows."""
    if os.name != "posix":
        pytest.skip(f"needs Unix, for {for_what}")


def symlink(link, target):
    with suppress(OSError):
        link.symlink_to(target)
    # Wine makes none, and says nothing.
    if os.name == "nt" and not link.is_symlink():
        pytest.skip("needs symbolic links, which Windows allows only in Developer Mode")
    assert link.is_symlink()


def module(name):
    try:
        return importlib.import_module(name)
    except ModuleNotFoundError:
        return missing(name)


def examples(page, language):
    """A page's code blocks, as (the heading above, the language, the code)."""
    heading, found = None, []
    text = (ROOT / "docs" / page).read_text(encoding="utf-8")
    for title, tongue, code in re.findall(r"(?ms)^#+ ([^\n]+)|^```(\w+)\n(.*?)^```", text):
        heading = title or heading
        if tongue and re.fullmatch(language, tongue):
            found.append((heading, tongue, code))
    return found


def runner(connection):
    """A function that runs statements on an ADBC connection, and returns the last one's rows."""

    def run(*statements):
        for statement in statements:
            with connection.cursor() as cursor:
                cursor.execute(statement)
                rows = cursor.fetchall() if statement.startswith(("select", "show")) else None
        return rows

    return run
