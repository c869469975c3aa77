"""The file formats, and how each is recognised: by content first, then by extension."""

import re
from typing import NamedTuple

from relbc.common.text import listed, shown
from relbc.databases.duckdb_files import is_database
from relbc.errors import DataError, OptionError
from relbc.reading.files.file import File, NeedsOptionError
from relbc.reading.files.unpack import zipped_format
from relbc.reading.options import COLUMN_OPTIONS, EXTRA_OPTIONS


class Format(NamedTuple):
    """A format's name for people, its module in `formats`, and the options that it takes."""

    title: str
    module: str
    options: tuple[str, ...]
    extensions: tuple[str, ...] = ()

    @property
    def is_text(self) -> bool:
        """Whether its files are decoded before they are read."""
        return "encoding" in self.options

    @property
    def is_table(self) -> bool:
        """Whether its module has `open_rows`. Any other has `read`, for a whole graph."""
        return "query" in self.options


_TEXT = ("encoding",)
_NAMED_NODES = ("ids", *_TEXT)
_ATTRIBUTES = (*EXTRA_OPTIONS, *_NAMED_NODES)
_TABLE = ("query", *COLUMN_OPTIONS)
_CELLS = (*_TABLE, "header", "skip", "decimal", "ids")
_DELIMITED = Format("delimited text", "delimited", (*_CELLS, "delimiter", "comment", *_TEXT))
_JSON = Format("JSON", "json_document", (*_TABLE, "decimal", "ids", *_TEXT))

FORMATS = {
    "csv": _DELIMITED,
    "tsv": _DELIMITED,
    "edgelist": _DELIMITED,
    "matrix": _DELIMITED,
    "xlsx": Format("xlsx", "workbook", (*_CELLS, "sheet")),
    "json": _JSON._replace(extensions=("json",)),
    "jsonl": _JSON._replace(extensions=("jsonl", "ndjson")),
    "parquet": Format("Parquet", "parquet", _TABLE, ("parquet", "pq")),
    "arrow": Format("Arrow IPC", "arrow_ipc", _TABLE, ("arrow", "arrows", "feather")),
    "npy": Format("numpy", "numpy_files", COLUMN_OPTIONS, ("npy", "npz")),
    "duckdb": Format("DuckDB", "", ("table", *_TABLE), ("duckdb", "ddb")),
    "mtx": Format("Matrix Market", "matrix_market", _TEXT, ("mtx", "mm")),
    "pajek": Format("Pajek", "pajek", _NAMED_NODES, ("paj", "pajek")),
    "metis": Format("METIS", "metis", _TEXT, ("graph", "metis")),
    "dimacs": Format("DIMACS", "dimacs", _TEXT, ("gr", "col", "clq", "dimacs")),
    "tntp": Format("TNTP", "tntp", (*EXTRA_OPTIONS, *_TEXT), ("tntp",)),
    "gml": Format("GML", "gml", _ATTRIBUTES, ("gml",)),
    "graphml": Format("GraphML", "graphml", _ATTRIBUTES, ("graphml",)),
    "gexf": Format("GEXF", "gexf", _ATTRIBUTES, ("gexf",)),
    "xgmml": Format("XGMML", "xgmml", _ATTRIBUTES, ("xgmml",)),
    "dot": Format("DOT", "dot", _ATTRIBUTES, ("dot", "gv")),
    "dl": Format("UCINET DL", "ucinet", (*_NAMED_NODES, "sheet"), ("dl",)),
    "sif": Format("SIF", "sif", (*_NAMED_NODES, "header"), ("sif",)),
}

_HEAD = 2**16
_SIF_LINES = 20
_XML_PROLOGUE = r"\s*(?=<)(?s:.*?)<(\w+:)?"
_XML_ROOT = r"(\s|<\?[^>]*>|<!--([^-]|-(?!->))*-->|<!DOCTYPE[^>\[]*(\[[^\]]*\]\s*)?>)*<(\w+:)?"
_DOT_GAP = r"(\s|(//|#).*\n|/\*([^*]|\*(?!/))*\*/)"
_DOT_NAME = r'([\w.]+|"([^"\\]|\\.)*")'
_OPENINGS = {
    "mtx": r"(?i)\s*%+ ?MatrixMarket\s+matrix",
    "graphml": _XML_PROLOGUE + r"graphml[\s>]",
    "gexf": _XML_PROLOGUE + r"gexf[\s>]",
    "xgmml": _XML_ROOT + r"graph[\s>]",
    # NetworkX ends an edge with a dict, and its first node may be named graph.
    "dot": rf"(?i){_DOT_GAP}*(strict\s+)?(di)?graph\b({_DOT_GAP}*{_DOT_NAME})?{_DOT_GAP}*"
    r"\{(?!'|\}\s*\S)",
    "dl": r"(?i)\s*dl[\s,:]+(n[rcm]?(\s*=\s*|\s+)\d|format\s*=|labels\s+embedded)",
    "tntp": r"(\s*~.*\n)*\s*<NUMBER OF ",
    "pajek": r"(?i)(\s*[%#].*\n)*\s*\*(vertices|network)\s",
    "gml": r"(\s*(#|Creator\b|Version\b).*\n)*\s*graph\s*\[\s",
    "dimacs": r"(\s*c\b.*\n)*\s*p +[a-z]+ +\d+ +\d+.*\n(\s*[cn]\b.*\n)*\s*[ae]\s+\d+\s+\d+",
    "json": r'\s*(\[\s*[{\[\]]|\{\s*"|\[[^\[\]\n]*,[^\[\]\n]*\] *(\n|$))',
}
# A file with one of these extensions is read as an edge list unless it has this pattern.
_LEAST_SIGNS = {"dl": r"(?im)^\s*(dl|data)\b", "dot": r"\{|->|--", "xgmml": "<"}
_FOREIGN = {
    b"SQLite format 3\0": "a SQLite database. Name it alone, as an unpacked file",
    b"\xd0\xcf\x11\xe0": "an xls workbook, or one with a password. Save it as a plain xlsx file",
}
_UNREAD_TEXT = {
    r"(?i)\s*<(\?xml|!doctype|html)": "XML or HTML, but not GraphML, GEXF or XGMML",
    r"(?i)\s*nodedef>": "in the GDF format",
    r"version https://git-lfs": "a Git LFS pointer in place of the data",
}
# These have the look of an edge list, and would be read as another graph.
_UNREAD_EXTENSIONS = {
    "adjlist": "an adjacency list. Write one edge a line, and give format='edgelist'",
}
# SIF has no opening, but these are the kinds of interaction in Cytoscape and Pathway Commons.
INTERACTION = re.compile(
    r"pp|pd|interacts[ -]with|in-complex-with|controls-[a-z-]+-of|catalysis-precedes"
)


def named_format(name: str) -> str:
    """The key of `FORMATS` for the option `format`."""
    wanted = name.lower().lstrip(".")
    for key, known in FORMATS.items():
        if wanted == key or wanted in known.extensions:
            return key
    raise OptionError(f"format must be one of {listed(FORMATS)}, not {shown(name)}.")


def known_format(file: File, named: str | None) -> str | None:
    """The format as far as it is known before decoding. A matrix can be in any kind of table."""
    return (binary_format(file) or named) if named in (None, "matrix") else named


def binary_format(file: File) -> str | None:
    """The format, unless the file is text."""
    if is_database(file.path):
        return "duckdb"
    head = file.head(16)
    if head.startswith(b"PAR1\x15"):
        return "parquet"
    if head.startswith((b"ARROW1\0", b"\xff\xff\xff\xff")):
        return "arrow"
    if head.startswith(b"\x93NUMPY"):
        return "npy"
    for signature, what in _FOREIGN.items():
        if head.startswith(signature):
            raise DataError(f"{file.name} is {what}.")
    key = zipped_format(file) or _by_extension(file)
    return key if key and not FORMATS[key].is_text else None


def text_format(file: File) -> str:
    """The format of a decoded file."""
    head = _text_head(file)
    if key := _by_opening(file, head):
        return key
    if (known := _by_extension(file)) and re.search(_LEAST_SIGNS.get(known, ""), head):
        return known
    if what := _UNREAD_EXTENSIONS.get(file.extension):
        raise NeedsOptionError(f"By its name, {file.name} is {what}.")
    for opening, what in _UNREAD_TEXT.items():
        if re.match(opening, head):
            raise DataError(f"{file.name} is {what}. The formats are {listed(FORMATS)}.")
    return "sif" if _is_sif(head) else "csv"


def matrix_format(file: File) -> str:
    """The format of a decoded file that is said to hold a matrix."""
    return "json" if _by_opening(file, _text_head(file)) == "json" else "matrix"


def _text_head(file: File) -> str:
    return re.sub(r"\r\n?", "\n", file.head(_HEAD).decode("utf-8-sig", "ignore"))


def _by_opening(file: File, head: str) -> str | None:
    for key, opening in _OPENINGS.items():
        # A CSV file may open like JSON if its first id is a list or an object.
        if re.match(opening, head) and not (key == "json" and file.extension in ("csv", "tsv")):
            return key
    return None


def _is_sif(head: str) -> bool:
    """Whether each of the first lines is a lone node, or has a kind of interaction second."""
    lines = head.split("\n", _SIF_LINES)[:_SIF_LINES]
    rows = [line.strip().split("\t" if "\t" in head else None) for line in lines]
    linking = [row for row in rows if len(row) > 1]
    return bool(linking) and all(row[2:] and INTERACTION.fullmatch(row[1]) for row in linking)


def _by_extension(file: File) -> str | None:
    return next((k for k, known in FORMATS.items() if file.extension in known.extensions), None)
