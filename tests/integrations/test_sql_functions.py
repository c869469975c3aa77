import csv
import shutil
from concurrent.futures import ThreadPoolExecutor

import duckdb
import igraph
import pytest

import relbc
from relbc.integrations import sql_call
from tests import oracle
from tests.needs import examples
from tests.support import assert_scores, by_igraph, scale_free

# 0.1 + 0.2 ties with 0.3 as decimals. There is a loop, a repeat and a second component.
EDGES = [(1, 2, 0.1), (2, 3, 0.2), (1, 3, 0.3), (3, 4, 1), (5, 4, 2), (4, 1, 7), (2, 1, 5)]
EDGES += [(6, 6, 1), (7, 8, 1)]
PAIRS = [edge[:2] for edge in EDGES]
CALL = "betweenness('follows', 'who', 'whom')"


@pytest.fixture
def connection(tmp_path):
    with duckdb.connect(tmp_path / "graph.duckdb") as opened:
        opened.execute(
            "create table follows (who integer, whom integer, cost decimal(4, 1)); "
            f"insert into follows values {str(EDGES)[1:-1]}"
        )
        relbc.register(opened)
        yield opened


def scores(connection, call, before=""):
    return dict(connection.sql(f"{before} select node, betweenness from {call}").fetchall())


@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize(("directed", "normalized"), [(False, True), (True, False)])
def test_both_functions_follow_the_definition(connection, weighted, directed, normalized):
    arguments = f"('follows', 'WHO', 'whom', directed := {directed}, normalized := {normalized}"
    arguments += ", weight := 'cost')" if weighted else ")"
    edges, options = EDGES if weighted else PAIRS, {"directed": directed, "normalized": normalized}
    assert_scores(
        scores(connection, f"betweenness{arguments}"), oracle.betweenness(edges, **options)
    )
    rows = connection.sql(f"from edge_betweenness{arguments}").fetchall()
    expected = oracle.betweenness(edges, by_edge=True, **options)
    assert_scores({row[:2]: row[2] for row in rows}, expected)


def test_rows_come_by_rank_then_id(connection):
    connection.execute("create table line as from (values ('c', 'b'), ('a', 'b')) as _ (x, y)")
    nodes = connection.sql("from betweenness('line', 'x', 'y')")
    assert nodes.columns == ["node", "betweenness", "rank", "degree"]
    assert nodes.fetchall() == [("b", 1, 1, 2), ("a", 0, 2, 1), ("c", 0, 2, 1)]
    edges = connection.sql("from edge_betweenness('line', 'x', 'y', normalized := false)")
    assert edges.columns == ["source", "target", "betweenness", "rank"]
    assert edges.fetchall() == [("a", "b", 2, 1), ("b", "c", 2, 1)]


@pytest.mark.parametrize(
    "setup",
    [
        "create table line (x varchar collate nocase, y varchar collate nocase)",
        "create table line (x varchar, y varchar collate nocase)",
        "set default_collation = 'nocase'; create table line (x varchar, y varchar)",
    ],
)
def test_a_collation_is_not_applied(connection, setup):
    connection.execute(f"{setup}; insert into line values ('a', 'b'), ('b', 'B')")
    nodes = connection.sql("from betweenness('line', 'x', 'y')")
    assert nodes.fetchall() == [("b", 1, 1, 2), ("B", 0, 2, 1), ("a", 0, 2, 1)]


def test_a_sample_is_the_python_calls_and_bounds_hold(connection):
    pairs = scale_free(300)
    connection.execute(f"create table web as from (values {str(pairs)[1:-1]}) as _ (a, b)")
    first, second = (
        scores(connection, f"betweenness('web', 'a', 'b', k := 20, seed := {seed})")
        for seed in (3, 4)
    )
    assert first == relbc.Graph(pairs).betweenness(k=20, seed=3).to_dict() != second
    exact = by_igraph(pairs)
    call = "betweenness('web', 'a', 'b', epsilon := 0.2, normalized := false)"
    rows = connection.sql(f"select node, lower, upper from {call}").fetchall()
    assert len(rows) == 300
    assert all(lower - 1e-9 <= exact[node] <= upper + 1e-9 for node, lower, upper in rows)


@pytest.mark.parametrize(
    ("before", "name"),
    [
        ("create view seen as from follows;", "seen"),
        ("create temp table brief as from follows;", "brief"),
        ("with edges as (from follows)", "edges"),
        ('create schema s; create table s."A.b; c" as from follows;', 's."A.b; c"'),
    ],
)
def test_any_named_rows_can_be_edges(connection, before, name):
    found = scores(connection, f"betweenness('{name}', 'who', 'whom')", before)
    assert_scores(found, oracle.betweenness(PAIRS))


def test_columns_may_have_any_name(connection):
    before = 'with odd as (select who as "a.*", whom as weight, 0 as ab, 0 as k from follows)'
    found = scores(connection, "betweenness('odd', 'a.*', 'weight')", before)
    assert_scores(found, oracle.betweenness(PAIRS))


@pytest.mark.parametrize(
    "make",
    [
        "(2 ** 100)::hugeint + #",
        "md5(#::varchar)::uuid",
        "date '2020-01-01' + #",
        "(# / 4)::decimal(6, 2)",
        "{'a': #, 'b': [#::varchar]}",
        "#::varchar::enum('8', '7', '6', '5', '4', '3', '2', '1')",
    ],
)
def test_ids_keep_their_type_and_join(connection, make):
    who, whom = make.replace("#", "who"), make.replace("#", "whom")
    connection.execute(
        f"create table typed as select {who} as a, {whom} as b from follows; "
        f"create table users as select who, {who} as id "
        "from (select range::int as who from range(1, 9))"
    )
    call = "betweenness('typed', 'a', 'b')"
    assert connection.sql(f"from {call}").types[0] == connection.table("typed").types[0]
    joined = connection.sql(f"select who, betweenness from {call} join users on id = node")
    assert_scores(dict(joined.fetchall()), oracle.betweenness(PAIRS))


def test_ids_of_two_types_are_not_merged(connection):
    before = "with mixed (a, b) as (values (1, 'x'), (1, '01'))"
    assert scores(connection, "betweenness('mixed', 'a', 'b')", before) == {"1": 1, "x": 0, "01": 0}


def test_missing_ends_are_skipped_and_no_rows_give_none(connection):
    before = "with gaps (a, b) as (values (1::double, 2::double), (2, 3), (4, null), ('nan', 1))"
    with pytest.warns(relbc.RelbcWarning, match="Skipped 2 of 4"):
        assert scores(connection, "betweenness('gaps', 'a', 'b')", before) == {2: 1, 1: 0, 3: 0}
    before = "with nothing_ as (from follows where false)"
    for weight in ("null", "'cost'"):
        call = f"betweenness('nothing_', 'who', 'whom', weight := {weight})"
        assert scores(connection, call, before) == {}


def test_a_call_is_computed_once_and_not_while_planning(connection, monkeypatch):
    calls, real = [], sql_call._scores
    monkeypatch.setattr(sql_call, "_scores", lambda call: calls.append(1) or real(call))
    connection.execute(
        f"create temp view lazy as from {CALL}; explain from lazy; describe lazy"
    ).fetchall()
    assert not calls
    joined = f"select count(*) from range(300000) join {CALL} on node = range % 8 + 1"
    assert connection.sql(joined).fetchall() == [(300000,)]
    assert len(calls) == 1
    connection.sql(f"with s as (from {CALL}) from s as a join s as b using (rank)").fetchall()
    assert len(calls) == 2


def test_the_file_is_not_changed(connection, tmp_path):
    connection.close()
    file = tmp_path / "graph.duckdb"
    before = file.read_bytes()
    for read_only in (True, False):
        with duckdb.connect(file, read_only=read_only) as opened:
            relbc.register(opened)
            assert len(scores(opened, CALL)) == 8
    assert file.read_bytes() == before


def test_cursors_register_again_and_run_side_by_side(connection):
    def score(_):
        with connection.cursor() as cursor:
            relbc.register(cursor)
            relbc.register(cursor)
            return scores(cursor, CALL)

    with ThreadPoolExecutor(3) as pool:
        for found in pool.map(score, range(3)):
            assert_scores(found, oracle.betweenness(PAIRS))


def test_a_transaction_is_seen_and_kept(connection):
    connection.begin()
    connection.execute("insert into follows values (5, 7, 1)")
    with pytest.raises(relbc.OptionError, match="within a transaction"):
        relbc.register(connection)
    assert_scores(scores(connection, CALL), oracle.betweenness([*PAIRS, (5, 7)]))
    connection.rollback()
    with pytest.raises(relbc.OptionError, match="open DuckDB connection"):
        relbc.register("graph.duckdb")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("'a', 'b', k := 2.5", "k must be a whole number from 1 up, not 2.5"),
        ("'a', 'b', k := 2, epsilon := 0.1", "Give one"),
        ("'a', 'b', directed := 'no'", "directed must be True"),
        ("'a', 'A'", "must be different columns"),
        ("'a', 'nope'", '"nope"'),
        ("'w', 'f'", "as floats distinct ids could become one"),
        ("'a', 'b', weight := 'note'", "has the type VARCHAR"),
        ("'a', 'b', weight := 'w'", "row 2: y to z, weight -1"),
    ],
)
def test_a_mistake_is_named(connection, arguments, message):
    before = (
        "with bad (a, b, w, f, note) as "
        "(values ('x', 'y', 1, 1::double, '1'), ('y', 'z', -1, 2, '2'))"
    )
    with pytest.raises(duckdb.Error, match=message):
        scores(connection, f"betweenness('bad', {arguments})", before)


def test_the_casts_that_errors_advise_work(connection):
    before = (
        "with given (a, b, note) as (values (1, 2::double, '1'), (2, 3, '2')), "
        "mended as (select a, b::integer as b, note::double as km from given)"
    )
    found = scores(connection, "betweenness('mended', 'a', 'b', weight := 'km')", before)
    assert found == {2: 1, 1: 0, 3: 0}


def test_the_documented_queries_give_the_right_answers(datasets, tmp_path, monkeypatch):
    shutil.copytree(datasets, tmp_path / "datasets")
    monkeypatch.chdir(tmp_path)
    names, answers = {}, {}
    for heading, language, code in examples("sql.md", "python|sql"):
        if language == "python":
            exec(code, names)
        else:
            answers[heading] = names["connection"].execute(code).fetchall()
    names["connection"].close()

    with (datasets / "les-miserables.csv").open() as lines:
        rows = list(csv.reader(lines))[1:]
    pairs, repeated = [(a, b) for a, b, _ in rows], [(a, b) for a, b, w in rows if int(w) > 1]
    before, after = normalised(pairs), normalised(repeated)
    assert_scores({row[0]: row[2] for row in answers["Scores beside attributes"]}, before)

    ranked = sorted(before, key=before.get, reverse=True)
    titled = [name for name in ranked if name.startswith(("Mme", "Mlle"))]
    tops = titled[:3] + [name for name in ranked if name not in titled][:3]
    assert [row[1] for row in answers["Top brokers per group"]] == tops

    change = {name: after.get(name, 0) - before[name] for name in before}
    movers = sorted(change, key=lambda name: -abs(change[name]))[:5]
    found = {row[0]: row[1] for row in answers["Movers between two runs"]}
    assert_scores(found, {name: change[name] for name in movers})

    graph = igraph.Graph.TupleList(pairs)
    core = {name for name, k in zip(graph.vs["name"], graph.coreness(), strict=True) if k >= 2}
    inside = [pair for pair in pairs if core.issuperset(pair)]
    assert sorted(answers["The edges of the 2-core"]) == sorted(inside)

    assert answers["How each table was made"] == [
        ("all_meetings", True, len(before), len(pairs), "auto"),
        ("repeated_meetings", True, len(after), len(repeated), "auto"),
    ]


def normalised(pairs):
    raw = by_igraph(pairs)
    return {node: 2 * score / (len(raw) - 1) / (len(raw) - 2) for node, score in raw.items()}


def test_edge_id_gives_every_row_its_score(connection):
    connection.execute(
        "create table ways (id varchar collate nocase, a int, b int, cost int, back int); "
        "insert into ways values ('z', 2, 1, 1, 1), ('Z', 2, 3, 1, -1), ('y', 2, 3, 1, null), "
        "('x', 1, 3, 5, -1), ('w', 3, 3, 1, 1), ('v', null, 1, 1, 1)"
    )
    call = (
        "from edge_betweenness('ways', 'a', 'b', weight := 'cost', reverse_weight := 'back', "
        "edge_id := 'id', normalized := false"
    )
    result = connection.sql(call + ")")
    assert result.columns == ["edge", "source", "target", "betweenness", "rank"]
    with pytest.warns(relbc.RelbcWarning, match="Skipped 1 of 6 rows"):
        rows = result.fetchall()
    assert [row[:4] for row in rows] == [
        *[("z", 2, 1, 3), ("y", 2, 3, 1), ("Z", 2, 3, 1)],
        *[("v", None, 1, 0), ("w", 3, 3, 0), ("x", 1, 3, 0)],
    ]
    with pytest.raises(duckdb.Error, match="Leave out directed"):
        connection.sql(call + ", directed := false)").fetchall()


@pytest.mark.parametrize("key", ["uuid()", "date '2020-01-01' + n", "[n, 1]", "n::tinyint"])
def test_edge_keeps_the_type_of_its_column(connection, key):
    connection.execute(
        f"create table t as select {key} as k, n, n + 1 as m from (values (1), (2)) _(n)"
    )
    result = connection.sql("from edge_betweenness('t', 'n', 'm', edge_id := 'k')")
    given = connection.table("t")
    assert result.types[0] == given.types[0]
    assert sorted(row[:3] for row in result.fetchall()) == sorted(given.fetchall())


def test_strength_and_zero_weights(connection):
    connection.execute("create table t (a, b, w) as values (1, 2, 3), (2, 3, 3), (1, 3, 0)")
    call = "betweenness('t', 'a', 'b', normalized := false, {})".format
    assert scores(connection, call("strength := 'w'")) == {1: 0, 2: 1, 3: 0}
    assert scores(connection, call("weight := 'w', zero_weights := 'drop'"))[2] == 1
    assert scores(connection, call("weight := 'w', zero_weights := 'keep'"))[2] == 0
    with pytest.raises(duckdb.Error, match="zero_weights"):
        scores(connection, call("weight := 'w'"))


@pytest.mark.parametrize("function", ["betweenness", "edge_betweenness"])
@pytest.mark.parametrize("query", ["SELECT a, b\nFROM e", "(from e)", "with x as (from e) from x"])
def test_a_query_in_place_of_a_name_is_told_to_become_a_cte(function, query):
    with duckdb.connect() as connection:
        relbc.register(connection)
        connection.execute("create table e as from (values (1, 2), (2, 3)) as _ (a, b)")
        with pytest.raises(duckdb.Error, match=r"Write: with edges as \(your query\)"):
            connection.sql(f"from {function}('{query}', 'a', 'b')")
        expected = connection.sql(f"from {function}('e', 'a', 'b')").fetchall()
        advised = f"with edges as ({query}) select * from {function}('edges', 'a', 'b')"
        assert connection.sql(advised).fetchall() == expected
        for name, written in ((query, f'"{query}"'), ("select few", "select few")):
            connection.execute(f'create table "{name}" as from e')
            assert connection.sql(f"from {function}('{written}', 'a', 'b')").fetchall() == expected
