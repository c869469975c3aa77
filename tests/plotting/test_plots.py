import errno
import subprocess
import sys
import warnings
from xml.etree import ElementTree

import numpy as np
import pytest

from relbc import Graph
from relbc.errors import OptionError, RelbcWarning, ResourceError, StorageError
from relbc.plotting import plots
from tests import needs
from tests.support import by_igraph, path, scale_free, write_edges

matplotlib = pytest.importorskip("matplotlib")
font_manager = pytest.importorskip("matplotlib.font_manager")
# A missing glyph and a layout that collapses are both reported as a UserWarning.
pytestmark = pytest.mark.filterwarnings("error::UserWarning")

# A square with a leaf.
KITE = [("a", "b"), ("b", "c"), ("c", "d"), ("d", "a"), ("a", "e")]
SIGNATURES = {"png": b"\x89PNG", "svg": b"<?xml", "PDF": b"%PDF"}


@pytest.fixture(scope="module")
def scores():
    return Graph(KITE).betweenness(normalized=False)


@pytest.fixture
def installed_fonts(monkeypatch):
    """Only matplotlib's own fonts, and the files that a test adds to this list."""
    own, files = matplotlib.get_data_path(), []
    listed = [font for font in font_manager.fontManager.ttflist if font.fname.startswith(own)]
    monkeypatch.setattr(font_manager.fontManager, "ttflist", listed)
    monkeypatch.setattr(font_manager, "findSystemFonts", lambda: files)
    return files


def labels(figure):
    return [label.get_text() for label in figure.axes[0].get_yticklabels()]


def widths(figure):
    return [bar.get_width() for bar in figure.axes[0].patches]


def notes(figure):
    return [text.get_text() for axes in figure.axes for text in axes.texts]


def star(names):
    return Graph([("hub", name) for name in names]).betweenness()


def write_font(file, letter):
    from fontTools.fontBuilder import FontBuilder
    from fontTools.pens.ttGlyphPen import TTGlyphPen

    pen = TTGlyphPen(None)
    pen.moveTo((0, 0))
    pen.lineTo((400, 800))
    pen.lineTo((800, 0))
    pen.closePath()
    glyph, names, font = pen.glyph(), [".notdef", "triangle"], FontBuilder(1000)
    font.setupGlyphOrder(names)
    font.setupCharacterMap(dict.fromkeys([*range(32, 127), ord(letter)], "triangle"))
    font.setupGlyf(dict.fromkeys(names, glyph))
    font.setupHorizontalMetrics(dict.fromkeys(names, (900, 0)))
    font.setupHorizontalHeader(ascent=800, descent=-200)
    font.setupNameTable({"familyName": "Triangle", "styleName": "Regular"})
    font.setupOS2(usWeightClass=400)
    font.setupPost()
    font.save(file)
    return str(file)


def test_bars_are_the_top_scores_from_the_top_down(scores):
    figure = scores.plot(top=4)
    assert labels(figure) == ["a", "b", "d", "c"]
    assert widths(figure) == pytest.approx([3.5, 1, 1, 0.5])
    assert figure.axes[0].yaxis_inverted()
    assert figure.axes[0].get_xlabel() == "raw betweenness"


@pytest.mark.parametrize(("edges", "scale"), [(KITE, "linear"), (scale_free(150), "log")])
def test_the_histogram_counts_every_positive_score(edges, scale):
    positive = sum(score > 0 for score in by_igraph(edges).values())
    axes = Graph(edges).betweenness().plot().axes[1]
    assert axes.patches[0].get_data().values.sum() == positive
    assert axes.get_title().startswith(f"{positive} nodes above 0; ")
    assert axes.get_xscale() == scale


@pytest.mark.parametrize(("directed", "first"), [(False, "a \N{EN DASH} b"), (True, "b → a")])
def test_edges_show_both_ends(directed, first):
    figure = Graph([("b", "a")], directed=directed).edge_betweenness(normalized=False).plot()
    assert (labels(figure), widths(figure)) == ([first], [1])


def test_a_long_list_is_cut_and_its_title_says_so():
    axes = Graph(path(300)).betweenness().plot(top=10**9).axes[0]
    assert (len(axes.patches), axes.get_title()) == (200, "Top 200 of 300 nodes")


def test_right_to_left_ids_cannot_turn_an_arrow_round():
    figure = Graph([("אב", "גד")], directed=True).edge_betweenness().plot()
    assert labels(figure) == ["\u200eאב → \u200eגד"]


def test_whiskers_are_the_intervals():
    estimate = Graph(scale_free(3000)).betweenness(epsilon=0.2, kernel="numpy")
    assert not estimate.run.exact
    (whiskers,) = estimate.plot(top=5).axes[0].collections
    ends = np.array(whiskers.get_segments())[:, :, 0]
    assert ends == pytest.approx(estimate.top(5)[["lower", "upper"]].to_numpy())


@pytest.mark.parametrize(
    ("edges", "note"),
    [([], "The graph has no nodes."), ([(1, 2), (2, 3), (3, 1)], "Every node scores 0.")],
)
def test_nothing_to_show_is_said(edges, note, tmp_path):
    graph = Graph(edges)
    assert note in notes(graph.betweenness().plot(tmp_path / "scores.svg"))
    assert "No node has degree 1." in notes(graph.peeling().plot(tmp_path / "peeling.svg"))


def test_hostile_labels_stay_text_within_the_picture(tmp_path):
    names = [r"$\frac$", "a\nb\x1b", "--></svg>", "", "W" * 5000, "z" + "\u0301" * 99]
    figure = star(names).plot(tmp_path / "hostile.svg")
    assert {r"$\frac$", r"a\nb\x1b", "--></svg>", '""', "z" + "\u0301" * 3} < set(labels(figure))
    assert ElementTree.parse(tmp_path / "hostile.svg").getroot().tag.endswith("svg")
    assert figure.axes[0].get_position().x0 < 0.35


def test_shortened_ids_show_where_they_differ():
    shown = labels(star(["x" * 90 + middle + "y" * 90 for middle in ("one", "two")]).plot())
    assert "one" in shown[1]
    assert "two" in shown[2]


@pytest.mark.usefixtures("installed_fonts")
@pytest.mark.parametrize(("speller", "spelled"), [(True, "[BeiJing]"), (False, "[U+5317 U+4EAC]")])
def test_letters_without_a_font_are_spelled_with_one_warning(speller, spelled, monkeypatch):
    if not speller:
        monkeypatch.setitem(sys.modules, "anyascii", None)
    scores = star(["北京", "서울", "Москва"])
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        figure = scores.plot()
        figure.draw_without_rendering()
    (warning,) = [each for each in caught if not issubclass(each.category, DeprecationWarning)]
    assert (warning.category, warning.filename) == (RelbcWarning, __file__)
    assert "2 labels" in str(warning.message)
    assert {spelled, "Москва"} < set(labels(figure))


@pytest.mark.parametrize("known_to_matplotlib", [True, False])
def test_an_installed_font_is_used(known_to_matplotlib, installed_fonts, tmp_path):
    installed_fonts.append(write_font(tmp_path / "triangle.ttf", "山"))
    if known_to_matplotlib:
        font_manager.fontManager.addfont(installed_fonts.pop())
    assert labels(star(["山"]).plot(tmp_path / "scores.png")) == ["hub", "山"]


def test_peeling_shows_each_round():
    removals, remains = Graph([*KITE, ("e", "f"), ("e", "g")]).peeling().plot().axes
    assert [bar.get_height() for bar in removals.patches] == [2, 1]
    assert [list(line.get_ydata()) for line in remains.lines] == [[7, 5, 4], [7, 5, 4]]


def test_many_rounds_make_a_small_file(tmp_path):
    figure = Graph(path(20_001)).peeling().plot(tmp_path / "rounds.svg")
    assert list(figure.axes[0].lines[0].get_ydata()) == [2] * 10_000
    assert (tmp_path / "rounds.svg").stat().st_size < 200_000


@pytest.mark.parametrize("extension", SIGNATURES)
def test_the_extension_chooses_the_format(scores, extension, tmp_path):
    file = tmp_path / f"scores.{extension}"
    file.write_text("old")
    scores.plot(file)
    assert file.read_bytes().startswith(SIGNATURES[extension])
    assert list(tmp_path.iterdir()) == [file]


def test_a_failed_write_keeps_the_old_file(scores, tmp_path, monkeypatch):
    def fill_the_disk(_figure, file, **_):
        file.write(b"half")
        raise OSError(errno.ENOSPC, "No space left on device")

    monkeypatch.setattr("matplotlib.figure.Figure.savefig", fill_the_disk)
    file = tmp_path / "scores.png"
    file.write_text("old")
    with pytest.raises(StorageError, match="No space left"):
        scores.plot(file)
    assert [each.read_text() for each in tmp_path.iterdir()] == ["old"]


def test_an_input_is_never_written_over(tmp_path):
    file = write_edges(tmp_path / "edges.csv", KITE)
    needs.symlink(tmp_path / "link.png", file)
    graph, before = Graph(file), file.read_bytes()
    for result in (graph.betweenness(), graph.peeling()):
        with pytest.raises(StorageError, match="is the input"):
            result.plot(tmp_path / "link.png")
    assert file.read_bytes() == before


@pytest.mark.parametrize(
    ("name", "error", "words"),
    [
        ("scores.gif", OptionError, r"\.png, \.svg, \.pdf"),
        ("absent/scores.png", StorageError, "does not exist"),
        ("folder.png", StorageError, "is a folder"),
    ],
)
def test_bad_targets_are_refused(name, error, words, tmp_path):
    (tmp_path / "folder.png").mkdir()
    with pytest.raises(error, match=words):
        plots.check_target(tmp_path / name, [])


@pytest.mark.parametrize("options", [{"top": 0}, {"top": 2.5}, {"path": 10}])
def test_bad_options_are_refused(scores, options):
    with pytest.raises(OptionError, match="must be a"):
        scores.plot(**options)


def test_without_matplotlib_the_extra_is_named(scores, monkeypatch, tmp_path):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    for call in (scores.plot, lambda: plots.check_target(tmp_path / "scores.png", [])):
        with pytest.raises(ResourceError, match="'plot' extra"):
            call()


def test_a_notebook_gets_an_image_and_no_global_state_changes():
    script = """
import sys, relbc
scores = relbc.Graph([(1, 2), (2, 3)]).betweenness()
assert "matplotlib" not in sys.modules
import matplotlib
settings = repr(dict.items(matplotlib.rcParams))
image = scores.plot()._repr_png_()
unchanged = settings == repr(dict.items(matplotlib.rcParams))
print(image[1:4], "matplotlib.pyplot" in sys.modules, unchanged)
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.stdout == "b'PNG' False True\n", done.stderr
