import inspect
import warnings

import pytest

from relbc import Graph, RelbcWarning

GAPS = [("=a", "b"), ("b", "c"), ("c", None)]


def test_a_warning_names_the_callers_line_for_every_graph(tmp_path):
    with warnings.catch_warnings(record=True) as caught:
        # Python's own setting, which shows the same words from one line only once.
        warnings.simplefilter("default")
        line = inspect.currentframe().f_lineno
        for _ in range(2):
            scores = Graph(GAPS).betweenness()
            scores.write(tmp_path / "scores.csv")
    places = [(w.filename, w.lineno) for w in caught if w.category is RelbcWarning]
    assert places == [(__file__, line + 2), (__file__, line + 3)] * 2


def test_filters_see_the_callers_module():
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("ignore")
        Graph(GAPS).peeling()
        warnings.filterwarnings("error", category=RelbcWarning, module=__name__)
        with pytest.raises(RelbcWarning, match="Skipped 1 of 3"):
            Graph(GAPS).peeling()
    assert not caught
