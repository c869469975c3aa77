"""What the experiments share: the graphs at hand, and where tables and figures go."""

import io

from matplotlib.figure import Figure
from PIL import Image

from benchmarks import graphs
from benchmarks.accuracy import Subject

# By relbc's method: a name in a legend, a colour and a marker.
STYLES = {
    "brandes": {"label": "Brandes-Pich", "color": "#d9731a", "marker": "s"},
    "one-round": {"label": "one round (the paper)", "color": "#3a7ab0", "marker": "o"},
    "auto": {"label": "relbc's default", "color": "#1b8a5a", "marker": "^"},
}


class Study:
    def __init__(self, entries, output, runs):
        self.entries, self.output, self.runs = entries, output, runs

    def listed_in(self, part):
        return [entry for entry in self.entries if part in entry.listed_in.split()]

    def named(self, names):
        return [entry for name in names for entry in self.entries if entry.name == name]

    def subject(self, entry):
        return Subject(graphs.load(entry.found))

    def save(self, figure, name):
        drawn = io.BytesIO()
        figure.savefig(drawn, format="png", dpi=100)
        file = self.output / f"{name}.png"
        # A palette makes the file a third of the size.
        Image.open(drawn).convert("RGB").quantize(128, Image.Quantize.MAXCOVERAGE).save(file)
        print(f"\nSaved {file}.")


def panels(columns, rows=1, *, width=4.2, height=3.5):
    figure = Figure(figsize=(width * columns, height * rows), layout="constrained")
    every = figure.subplots(rows, columns, squeeze=False).ravel()
    for axes in every:
        axes.spines[["top", "right"]].set_visible(False)
    return figure, every


def print_table(header, rows):
    lines = [header, ["---", *["--:"] * (len(header) - 1)], *rows]
    print("\n".join(f"| {' | '.join(map(str, line))} |" for line in lines))


def print_skipped():
    print("Skipped: none of its graphs is in the folder.")
