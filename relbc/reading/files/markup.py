"""Streams the elements of an XML file through expat, with entity declarations refused."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from xml.parsers import expat

from relbc.common.text import shown
from relbc.reading import limits
from relbc.reading.files.file import File

BOOLEANS = {"true": True, "false": False, "1": True, "0": False}


@dataclass
class Element:
    """An element without its children. `found` is for what a reader gathers from them."""

    name: str
    attributes: dict[str, str]
    line: int
    pieces: list[str] = field(default_factory=list)
    found: dict[str, str] = field(default_factory=dict)

    @property
    def text(self) -> str:
        """The text directly inside it."""
        return "".join(self.pieces).strip()


def walk(file: File, root: str, visit: Callable[[Element, Sequence[Element]], None]) -> None:
    """Call `visit` at the end of each element, with the elements round it, outermost first."""
    # The text is already decoded, whatever its declaration says.
    parser = expat.ParserCreate("utf-8")
    parser.buffer_text = True
    around: list[Element] = []

    def start(tag: str, attributes: dict[str, str]) -> None:
        line, name = parser.CurrentLineNumber, tag.rpartition(":")[2]
        if not around and name != root:
            raise file.error(line, f"the root is {shown(name)}, not '{root}'. Check the format.")
        if len(around) == limits.NESTING:
            raise file.too_deep(line, "elements")
        around.append(Element(name, attributes, line))

    def add_text(text: str) -> None:
        if around[-1].pieces or not text.isspace():
            around[-1].pieces.append(text)

    def refuse_entity(*_: object) -> None:
        raise file.error(
            parser.CurrentLineNumber,
            "XML entities and DTD defaults are not read, as they can grow without bound. Write "
            "their text in their place.",
        )

    parser.StartElementHandler = start
    parser.EndElementHandler = lambda tag: visit(around.pop(), around)
    parser.CharacterDataHandler = add_text
    parser.EntityDeclHandler = refuse_entity
    parser.SkippedEntityHandler = refuse_entity
    parser.AttlistDeclHandler = lambda *declared: refuse_entity() if declared[3] else None
    try:
        for block in file.blocks():
            parser.Parse(block, False)
        parser.Parse(b"", True)
    except expat.ExpatError as error:
        raise file.error(
            error.lineno,
            f"the XML is malformed or cut short ({expat.ErrorString(error.code)}). "
            "Mend it, or export it again.",
        ) from error


def choice(file: File, element: Element, name: str, meanings: dict[str, bool]) -> bool | None:
    """The meaning of an attribute that has a fixed set of values, or None if it is absent."""
    value = element.attributes.get(name)
    if value is not None and value.strip().lower() not in meanings:
        raise file.error(element.line, f"{name} is {shown(value)}, not {' or '.join(meanings)}.")
    return None if value is None else meanings[value.strip().lower()]


def check_one_graph(file: File, graph_lines: Sequence[int]) -> None:
    """Refuse a file with no graph or with several, given the lines that they start on."""
    if len(graph_lines) != 1:
        line = graph_lines[1] if graph_lines else 1
        raise file.error(line, f"the file has {len(graph_lines)} graphs. Give it exactly one.")
