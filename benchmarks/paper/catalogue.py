"""The paper's graphs, with the figures that it prints for them."""

import csv
from pathlib import Path
from types import SimpleNamespace

CATALOGUE = Path(__file__).parents[2] / "datasets" / "catalogue.csv"


def read(folder):
    """The catalogue's rows, as text. `found` names the graph's file in `folder`, or is None."""
    files = {_plain(file.name): file.name for file in sorted(folder.iterdir()) if file.is_file()}
    with CATALOGUE.open(newline="") as lines:
        return [
            SimpleNamespace(**row, found=files.get(_plain(row["file"])))
            for row in csv.DictReader(lines)
        ]


def _plain(name):
    """Unpacking a download drops its .gz, and can change its case."""
    return name.lower().removesuffix(".gz")
