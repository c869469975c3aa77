import re

from click.testing import CliRunner

from relbc import Graph
from relbc.cli.commands import relbc as command

# From zone 1 to node 4, the way through zone 2 is shorter than that through node 3.
NETWORK = """<NUMBER OF NODES> 4
<FIRST THRU NODE> {}
<NUMBER OF LINKS> 4
1 2 9 1 ;
2 4 9 1 ;
1 3 9 5 ;
3 4 9 5 ;
"""


def test_the_summary_says_how_to_close_the_zones(tmp_path):
    (file := tmp_path / "net.tntp").write_text(NETWORK.format(3))
    graph = Graph(file, weight="length")
    through_zones = graph.betweenness(normalized=False)
    assert through_zones.to_dict() == {1: 0, 2: 1, 3: 0, 4: 0}
    advice = r'terminals=(range\(.*?\)) or --terminals "\$\(seq (\d+)\)"'
    in_python, last = re.search(advice, str(through_zones.run)).groups()
    closed = graph.betweenness(normalized=False, terminals=eval(in_python))
    assert closed.to_dict() == {1: 0, 2: 0, 3: 1, 4: 0}

    lines = "\n".join(str(zone + 1) for zone in range(int(last)))
    flags = ["--weight", "length", "--raw", "-q", "--terminals", lines]
    _, best, *_ = CliRunner().invoke(command, ["score", str(file), *flags]).output.split()
    assert best.startswith("3,1.0,")


def test_a_network_without_zones_gets_no_advice(tmp_path):
    (file := tmp_path / "net.tntp").write_text(NETWORK.format(1))
    assert "zones unless" not in str(Graph(file).betweenness().run)
