"""TNTP's trips files: a line `Origin 1`, then entries such as `2 : 100.0;`."""

import math
import re
from collections.abc import Sequence

import numpy as np
import pyarrow as pa

from relbc.common import arrow
from relbc.common.text import shown
from relbc.errors import OptionError, warn
from relbc.reading.files.file import File
from relbc.reading.tabular.frames import open_frame
from relbc.reading.tabular.row_source import RowSource
from relbc.reading.trips.columns import TripOption

_OPENING = re.compile(
    r"(?i)(\s*~.*\n)*\s*(<(NUMBER OF ZONES|TOTAL OD FLOW)>|origin\s+\d+\s+\d+\s*:)"
)
_TAG = re.compile(r"<([^<>]+)>\s*(\S*)")
_ORIGIN = re.compile(r"(?i)origin\s*([0-9]{1,15})(?!\S)\s*")
_NUMBER = r"[+-]?([0-9]+(\.[0-9]*)?|\.[0-9]+)([eE][+-]?[0-9]+)?"
_ENTRIES = re.compile(rf"([0-9]{{1,15}}\s*:\s*{_NUMBER}(\s*;\s*|\s+|$))*")
# Publishers round the total, and the entries after adding them up.
_ROUNDING = 1e-3


def is_trips_file(file: File) -> bool:
    """Of a decoded file."""
    head = file.head(2**14).decode("utf-8-sig", "ignore").replace("\r", "\n")
    return bool(_OPENING.match(head)) and "<NUMBER OF LINKS>" not in head.upper()


def open_trips(files: Sequence[File], option: TripOption) -> RowSource:
    if option.width != 3:
        raise OptionError(f"{files[0].name} holds trips. Give it as demand.")
    rows = open_frame(option.workspace.connection, pa.concat_tables(map(_trips, files)))
    rows.is_text = True
    return rows


def _trips(file: File) -> pa.Table:
    """Without the entries of 0, which these files also have for zones that a network lacks."""
    origins: list[int] = []
    blocks: list[list[str]] = []
    total = ""
    for number, line in file.lines():
        text = line.partition("~")[0].strip()
        if tag := _TAG.match(text):
            total = tag[2] if tag[1].strip().upper() == "TOTAL OD FLOW" else total
            continue
        if origin := _ORIGIN.match(text):
            origins.append(int(origin[1]))
            blocks.append([])
            text = text[origin.end() :]
        if not text:
            continue
        if not origins or not _ENTRIES.fullmatch(text):
            expected = "entries such as '2 : 100.0;'" if origins else "a line such as 'Origin 1'"
            raise file.error(number, f"{shown(text)} is not {expected}. Mend it.")
        blocks[-1].append(text)
    spaced = (" ".join(block).replace(":", " ").replace(";", " ") for block in blocks)
    entries = [np.array(text.split(), float) for text in spaced]
    starts = np.repeat(np.array(origins, np.int64), [len(each) // 2 for each in entries])
    ends, trips = np.concatenate([np.empty(0), *entries]).reshape(-1, 2).T
    _check_total(file, total, float(trips.sum()))
    kept = trips != 0
    return arrow.to_table(
        {"origin": starts[kept], "destination": ends[kept].astype(np.int64), "trips": trips[kept]}
    )


def _check_total(file: File, declared: str, found: float) -> None:
    if re.fullmatch(_NUMBER, declared) and not math.isclose(
        float(declared), found, rel_tol=_ROUNDING, abs_tol=0.5
    ):
        warn(
            f"{file.name} declares {float(declared):,.10g} trips and has {found:,.10g}. If it is "
            "cut short, fetch it again; if not, mend or remove <TOTAL OD FLOW>."
        )
