import os
import random
import re

import pytest

from relbc.errors import DataError, RelbcError
from relbc.reading.files.file import File
from relbc.reading.request import Request
from relbc.reading.tabular import bulk
from relbc.reading.tabular.cells import Body
from relbc.reading.tabular.irregular import IrregularError
from relbc.workspace import Workspace
from tests.reading.samples import SAMPLES

ROUNDS = int(os.environ.get("RELBC_FUZZ_ROUNDS", "40"))
TEXTS = SAMPLES | {
    "g.csv": 'Title\n# c\nsource,target,weight\n"a ""b",c,1.5\nc,d,2\n\nd,e,3\n',
    "g.txt": "% sym posweighted\n% 2 3 3\n1 2 5\n2  3\t7\n",
    "g.jsonl": '{"source": 1, "target": "b", "weight": 0.5}\n{"source": 2, "target": 3}\n',
    "g.sif": "a\tpp\tb\tc d\nb\tpd\te\nf\n",
    "list.dl": 'dl nr=2, nc=2 format=edgelist2\nlabels embedded\ndata:\na "x y" 2\nb z\n',
    "full.dl": "dl n=2 nm=1\nlabels:\na,b\nlabels embedded\ndata:\nb a\na 1 0\nb 0 2\n",
    "dense.mtx": "%%MatrixMarket matrix array real symmetric\n2 2\n0\n1\n0\n",
    "matrix.net": "*Vertices 2\n*Matrix\n0 1\n2 0\n*Arcslist\n1 2\n",
}
PIECES = [*"\n\r\t ,;|\"'#%*[]{}<>&\\-.:0\0é²\xa0\x0c\ufeff", "9" * 25, "1e999", "null", "[]", "{}"]
CELLS = ["1", "0", "20", "007", "1.5", "-3", "", "a", "é", '"a"', '""', '"a,b"', '"a""b"', "\\N"]
NOISE = ['"', " ", "  ", "\t", "\n", "\r", "\r\n", ",", "#", "\xa0", "\ufeff", "\n# c\n", "\np,q\n"]


def mutated(text, rng):
    parts = re.findall(r"\w+|\W", text)
    for _ in range(rng.randint(1, 3)):
        at = rng.randrange(len(parts) + 1)
        new = rng.choice([[], [rng.choice(PIECES)], [rng.choice([*parts, ""])]])
        parts[at : at + rng.choice([0, 1, 1, 1, 4, len(parts)])] = new
    return "".join(parts)


@pytest.mark.parametrize("name", TEXTS)
def test_a_damaged_file_is_read_or_refused_by_name(read_file, name):
    rng = random.Random(name)
    refusals = []
    for _ in range(ROUNDS):
        text = mutated(TEXTS[name], rng)
        try:
            read_file(text, name, weight=rng.choice([None, "weight"]))
        except RelbcError as error:
            refusals.append((str(error), text))
    assert 0 < len(refusals) < ROUNDS
    for message, text in refusals:
        assert name in message, text
        assert message.isprintable(), text
        assert not re.search("The step|Cannot read", message), text


def outcome(load, file, body, request):
    workspace = Workspace()
    try:
        notes = load(workspace, file, body, range(body.width), request)
        return notes, repr(workspace.connection.execute("from input_edges").fetchall())
    except DataError as error:
        return str(error)
    finally:
        workspace.close()


@pytest.mark.parametrize("delimiter", ",\t ")
def test_the_bulk_reader_agrees_with_the_line_reader_or_declines(tmp_path, delimiter):
    rng = random.Random(delimiter)
    file = File(tmp_path / "g.txt", "g.txt", "txt", tmp_path)
    compared = 0
    for _ in range(3 * ROUNDS):
        width, cells = rng.choice([2, 3]), CELLS[: rng.randint(2, len(CELLS))]
        text = "\n".join(delimiter.join(rng.choices(cells, k=width)) for _ in range(3))
        for _ in range(rng.randint(0, 2)):
            at = rng.randrange(len(text) + 1)
            text = text[:at] + rng.choice(NOISE) + text[at:]
        file.path.write_bytes(text.encode())
        body = Body(delimiter, 1, width, width, ("#",), header=rng.choice([(), ("p", "q")]))
        request = Request(weight=3 if width == 3 else None)
        try:
            in_bulk = outcome(bulk.load_regular, file, body, request)
        except IrregularError:
            continue
        assert in_bulk == outcome(bulk.load_by_line, file, body, request), repr(text)
        compared += 1
    assert compared > ROUNDS / 2
