"""One weighted path, 1 -5- 2 -7- 3 with 4 alone, in each format that is parsed here."""

SAMPLES = {
    "g.mtx": "%%MatrixMarket matrix coordinate integer symmetric\n% c\n4 4 2\n1 2 5\n2 3 7\n",
    "g.net": '*Vertices 4\n1 "1"\n2 "2" 0.1 0.2\n3 3\n4 "4"\n*Arcs\n*Edges\n1 2 5\n2 3 7 c Red\n',
    "g.graph": "% c\n4 2 1\n2 5\n1 5 3 7\n% c\n2 7\n\n",
    "g.col": "c c\np edge 4 2\nn 1 9\ne 1 2 5\nc 3 4 1\ne 2 3 7\n",
    "g.tntp": "<NUMBER OF NODES> 4\n<NUMBER OF LINKS> 2\n<END OF METADATA>\n\n"
    "~\tInit node\tTerm node\tCapacity\tLength (ft)\t;\n\t1\t2\t9\t5\t;\n\t2\t3\t9\t7;\n",
    "g.gml": 'Creator "x"\ngraph [\n node [ id 1 ] node [ id 2 ]\n node [ id 3 ] node [ id 4 ]\n'
    " edge [ source 1 target 2 value 5 ] # c\n edge [ source 2 target 3 value 7 ]\n]\n",
    "g.graphml": '<graphml><key id="d" for="edge" attr.name="weight"><default>7</default></key>\n'
    '<graph edgedefault="undirected"><node id="1"/><node id="2"/>\n'
    '<edge source="1" target="2"><data key="d">5</data></edge><edge source="2" target="3"/>\n'
    '<node id="3"/><node id="4"/></graph></graphml>\n',
    "g.gexf": '<gexf><graph><nodes><node id="1"/><node id="2"/><node id="3"/><node id="4"/>\n'
    '</nodes><edges><edge source="1" target="2" weight="5"/>\n'
    '<edge source="2" target="3" weight="7"/></edges></graph></gexf>\n',
    "g.xgmml": '<graph directed="0"><node id="a" label="1"/><node id="b" label="2"/>\n'
    '<node id="c" label="3"/><node id="d" label="4"/><edge source="a" target="b" weight="5"/>\n'
    '<edge source="b" target="c"><att name="weight" value="7"/></edge></graph>\n',
    "g.dot": '/* c */ graph g {\n edge [weight=7] // c\n 1 -- 2 [weight="5"];\n 2 -- {3}\n 4\n}\n',
    "g.dl": "DL n=4\nformat = upperhalf diagonal absent\ndata:\n5 0 0\n7 0\n0\n",
    "g.json": '{"nodes": [{"id": 1}, {"id": 2}, {"id": 3}, {"id": 4}], "links": [\n'
    '{"source": 1, "target": 2, "weight": 5},\n{"source": 2, "target": 3, "weight": 7}]}\n',
}
