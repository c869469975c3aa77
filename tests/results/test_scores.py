import duckdb
import pytest

from relbc import Graph, OptionError
from tests.support import path

SQUARE_WITH_A_LEAF = [("a", "b"), ("b", "c"), ("c", "d"), ("d", "a"), ("a", "e")]
ROWS = [("a", 3.5, 1, 3), ("b", 1, 2, 2), ("d", 1, 2, 2), ("c", 0.5, 4, 2), ("e", 0, 5, 1)]


@pytest.fixture
def scores():
    return Graph(SQUARE_WITH_A_LEAF).betweenness(normalized=False)


def test_every_view_has_the_same_rows_by_rank_and_then_node(scores):
    names = ["node", "betweenness", "rank", "degree"]
    assert (scores.relation.columns, scores.relation.fetchall()) == (names, ROWS)
    assert scores.arrow().to_pylist() == [dict(zip(names, row, strict=True)) for row in ROWS]
    assert list(scores.df().itertuples(index=False, name=None)) == ROWS
    assert list(scores.top(2).itertuples(index=False, name=None)) == ROWS[:2]
    assert len(scores.top(10**30)) == len(scores) == 5
    assert list(scores.to_dict().items()) == [row[:2] for row in ROWS]


def test_edge_scores_have_their_own_columns():
    scores = Graph([(2, 1), (2, 3), (3, 4)]).edge_betweenness(normalized=False)
    assert scores.relation.columns == ["source", "target", "betweenness", "rank"]
    assert scores.relation.fetchall() == [(2, 3, 4, 1), (1, 2, 3, 2), (3, 4, 3, 2)]


def test_a_directed_degree_is_in_plus_out():
    frame = Graph([(1, 2), (2, 1), (2, 3)], directed=True).betweenness().df()
    assert dict(zip(frame["node"], frame["degree"], strict=True)) == {1: 2, 2: 3, 3: 1}


def test_the_run_is_recorded(scores):
    run = scores.run
    assert run.exact
    assert (run.options["method"], run.options["kernel"]) == ("auto", "numpy")
    assert (run.counts["nodes"], run.counts["core_nodes"], run.counts["core_edges"]) == (5, 4, 4)
    assert list(run.seconds) == ["read", "simplify", "peel", "reduce", "search", "correct"]
    assert "Undirected, unweighted: 5 nodes, 5 edges" in str(run)


def test_sql_joins_the_users_tables(tmp_path):
    file = tmp_path / "people.duckdb"
    with duckdb.connect(file) as connection:
        connection.execute("create table edges as from (values (1, 2), (2, 3))")
        connection.execute("create table teams as select 2 as id, 'red;' as team")
        connection.execute("create table scores as select 'mine' as owner")
        query = "with t as (from teams) select team, rank from scores join t on id = node; -- end"
        scores = Graph(connection, table="edges").betweenness()
        assert scores.sql(query).fetchall() == [("red;", 1)]
        assert (
            scores.relation.join(connection.table("teams"), "node = id").fetchall()[0][-1] == "red;"
        )
        assert connection.sql("from scores").fetchall() == [("mine",)]
    assert scores.relation.count("*").fetchall() == [(3,)]
    assert Graph(file, table="edges").betweenness().sql(query).fetchall() == [("red;", 1)]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("select nope from scores", "columns node, betweenness"),
        ("drop table x", "one SELECT"),
        ("", "one SELECT"),
    ],
)
def test_a_bad_query_is_explained(scores, text, message):
    with pytest.raises(OptionError, match=message):
        scores.sql(text)


def test_ids_are_inert_on_a_terminal_and_in_a_notebook():
    nasty = "\x1b[2J<script>alert(1)</script>\u202e\n"
    scores = Graph([("a", nasty), (nasty, "日本")]).betweenness()
    assert "\\x1b[2J<script>alert(1)</script>\\u202e\\n" in repr(scores)
    assert not set(repr(scores)) & {"\x1b", "\u202e"}
    assert "<script" not in scores._repr_html_()
    assert "&lt;script&gt;" in scores._repr_html_()


def test_a_date_beyond_pythons_comes_as_text():
    with duckdb.connect() as connection:
        query = "from (values (date '2020-01-01', date 'infinity'), ('infinity', '2020-01-02'))"
        scores = Graph(connection, query=query).betweenness()
    assert scores.to_dict() == {"infinity": 1, "2020-01-01": 0, "2020-01-02": 0}
    assert scores.df().iloc[0].tolist() == ["infinity", 1, 1, 2]
    assert repr(scores).splitlines()[1].startswith("infinity")


def test_an_id_that_is_not_unicode_is_escaped_in_sql():
    scores = Graph([("a", "b\udcff"), ("b\udcff", "c")]).betweenness()
    assert scores.to_dict()["b\udcff"] == 1
    assert scores.relation.fetchall()[0] == ("b\\udcff", 1, 1, 2)


def test_the_repr_shows_the_top_and_the_summary():
    text = repr(Graph(path(31)).betweenness(normalized=False))
    assert text.splitlines()[1].split() == ["15", "225.000000", "1", "2"]
    assert "... and 21 more" in text
    assert "Exact raw scores" in text
