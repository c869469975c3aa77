"""What the words in columns' names say: which two belong together, and which hold no ids."""

import re
from collections.abc import Iterator, Sequence
from typing import NamedTuple


def word_set(text: str) -> frozenset[str]:
    return frozenset(text.split())


_WORD = re.compile(r"[A-Z]?[^\W\dA-Z_]+|[A-Z]+(?![^\W\dA-Z_])|\d+")
# What pandas and readr call a column that has no name.
_UNNAMED = re.compile(r"|unnamed: [0-9]+(\.[0-9]+)?|\.\.\.[0-9]+")

# Any of the first goes with any of the second.
_SOURCES = word_set(
    """
    source src from start begin origin orig sender
    absender quelle von origen origem origine départ откуда 起点
    """
)
_TARGETS = word_set(
    """
    target tgt trg dst dest destination to end sink receiver recipient
    empfänger ziel nach destino destinazione cible arrivée куда 终点
    """
)
# These also bound a span of time, pages or prices.
_SPANS = word_set("from start begin von")
# These mean something only beside a known word, as in FNODE and PULocationID.
_INITIALS = [("f", "t"), ("s", "t"), ("o", "d"), ("pu", "do")]
_DIRECTED = [
    *(("u", "v"), ("init", "term"), ("start", "stop"), ("pickup", "dropoff")),
    *(("dep", "arr"), ("departure", "arrival"), ("departure", "return"), ("van", "naar")),
    *(("orig", "resp"), ("initiator", "responder"), ("reporter", "partner")),
    *_INITIALS,
]
_UNDIRECTED = [
    *(("a", "b"), ("1", "2"), ("0", "1"), ("i", "j"), ("one", "two"), ("first", "second")),
    *(("left", "right"), ("head", "tail"), ("who", "whom"), ("ego", "alter"), ("parent", "child")),
    *(("subject", "object"), ("citing", "cited"), ("caller", "callee"), ("payer", "payee")),
    *(("follower", "followee"), ("follower", "followed"), ("follower", "following")),
    *(("buyer", "seller"), ("exporter", "importer"), ("debit", "credit"), ("lender", "borrower")),
    *(("home", "away"), ("winner", "loser"), ("bait", "prey"), ("predecessor", "successor")),
]
# With one of these beside them, the two are part of a series, such as V1, V2, V3.
_SERIES = {"a": "c", "1": "03", "0": "2", "i": "k", "one": ["three"], "first": ["third"]}
_SIDES = _SOURCES | _TARGETS | {side for pair in _DIRECTED + _UNDIRECTED for side in pair}
_SIDES |= {side for sides in _SERIES.values() for side in sides}

_IDS = word_set("id ids node nodes nodeid vertex")
_LABELS = word_set("name label title")
_THINGS = word_set(
    """
    account actor airport alter author callee caller character child cited citing city club company
    course customer director ego employee film followed followee follower following friend gene
    group interactor item junction manager member movie neighbor neighbour object opponent paper
    parent partner payee payer person player product project protein station stop student subject
    team user who whom word
    """
)
_ATTRIBUTES = word_set(
    """
    age airline amount at capacity carrier category class color colour cost count date datetime day
    distance duration elevation flag gender height highway hour kind km lanes lat latitude layer len
    length lng lon long longitude minute mode month offset percent pos position price rank rating
    relation relationship score sex speed status time timestamp ts type valid value weight x y year
    z
    """
)
# As the last word of a name, these too say what is measured, as in stop_sequence.
_QUANTITIES = _ATTRIBUTES | word_set(
    "bytes comment description note notes qty quantity seq sequence size total"
)
_KEYS = _IDS | word_set("code key no nr num number")
# Who stands in such a relation to a node is of that node's kind.
_RELATIVES = word_set(
    """
    alter ancestor boss citation cited citing contact creditor dependency depends father followed
    follower following friend manager mentor mother neighbor neighbour next opponent other parent
    partner peer predecessor prerequisite prev previous ref reference referrer related reply reports
    spouse successor supervisor
    """
)
_ROLE = re.compile(r"(.{3,}?)(?:[eo]r|ee|ing|ed)")
_ROWS = word_set(
    """
    arc edge fid flight index interaction key link objectid osmid ride row segment transaction trip
    txn
    """
)
_BACKWARD = word_set("reverse reversed rev r backward backwards back bwd return ba tf")
_FORWARD = word_set("forward forwards fwd ab ft")


class Pair(NamedTuple):
    """Two columns whose names differ as those of an edge's ends do, such as from_id and to_id."""

    source: int
    target: int
    # The words that both names have besides.
    stem: tuple[str, ...]
    is_directed: bool
    may_be_span: bool
    # Whether they differ in their other words too, as origin and dest_airport do.
    is_loose: bool = False

    @property
    def ends(self) -> tuple[int, int]:
        return self.source, self.target

    @property
    def says_ids(self) -> bool:
        """Whether the names call the values ids or nodes."""
        return not _IDS.isdisjoint(self.stem) and _ATTRIBUTES.isdisjoint(self.stem)

    @property
    def says_things(self) -> bool:
        """Whether the names are of something that graphs often have for nodes."""
        return self.says_ids or (bool(self.stem) and {*self.stem} <= _THINGS | _LABELS)

    @property
    def is_plain(self) -> bool:
        """Whether the names say no more than which end of an edge each is."""
        return _IDS.issuperset(self.stem) and (self.is_directed or bool(self.stem))

    @property
    def says_ends(self) -> bool:
        """Whether the names leave no doubt, as start and end do."""
        return self.says_ids or (self.is_plain and not self.may_be_span)


def words(name: str) -> tuple[str, ...]:
    """('start', 'id') for ':START_ID' and 'startId'. Neo4j's '(Person)' after it is left out."""
    name = re.sub(r"(?<=_ID)\(.*\)$", "", name)
    return tuple(word.casefold() for word in _WORD.findall(name))


def names_attribute(name: str) -> bool:
    """Whether `name` is that of a measure, a class or a row's own key, and so of no node."""
    said = {*words(name)}
    is_measure = not said.isdisjoint(_ATTRIBUTES) and said.isdisjoint(_IDS | _THINGS)
    return is_measure or names_rows(name)


def names_rows(name: str) -> bool:
    """Whether `name` is like edge_id."""
    said = {*words(name)}
    return not said.isdisjoint(_ROWS) and said <= _ROWS | {"id", "no", "number", "name"}


def names_key(name: str) -> bool:
    """Whether `name` is like id or name, which do not say of what."""
    return bool(said := {*words(name)}) and said <= {"id", "name"}


def names_quantity(name: str) -> bool:
    """`names_attribute`, and also if only the last word says so. X1 is R's, for no name."""
    if re.fullmatch("X[0-9]+", name):
        return False
    return names_attribute(name) or not _QUANTITIES.isdisjoint(words(name)[-1:])


def names_entity(name: str) -> bool:
    """Whether `name` is like shop_code or customer, so that its numbers are no amounts."""
    return name.casefold().endswith("id") or not (_KEYS | _THINGS).isdisjoint(words(name))


def name_roles(names: Sequence[str]) -> bool:
    """Whether two names are like rater and ratee, or like part and next_part."""
    first, second = (_kind(name) for name in names)
    stems = [[_ROLE.sub(r"\1", word) for word in said] for said in (first, second)]
    is_relative = not _RELATIVES.isdisjoint(second) and _RELATIVES.isdisjoint(first)
    return first != second and (stems[0] == stems[1] or is_relative)


def name_two_kinds(names: Sequence[str]) -> bool:
    """Whether two names are like reader and book_id: nothing in them says that they are alike."""
    first, second = ({word for word in _kind(name) if len(word) > 2} for name in names)
    # As in fbus and tbus, a letter may be all that tells the ends apart.
    is_related = any(a[1:] == b[1:] or a[:-1] == b[:-1] for a in first for b in second)
    is_related |= bool((first | second) & _RELATIVES or (first & _SIDES and second & _SIDES))
    return bool(first and second) and not (is_related or name_roles(names) or find_pairs(names))


def names_ids(name: str) -> bool:
    """Whether `name` is like buyer_id."""
    return not _IDS.isdisjoint(words(name))


def name_things(names: Sequence[str]) -> bool:
    """Whether all `names` are like user and friend_id, or like id and parent."""
    said = [{*words(name)} for name in names]
    things = [each & _THINGS for each in said]
    return all(each and each <= _THINGS | _IDS | _LABELS for each in said) and (
        (all(things) and things[0] != things[-1]) or bool(things[-1] & {"parent", "manager"})
    )


def find_pairs(names: Sequence[str]) -> list[Pair]:
    """The pairs among `names`, from the left. Of ids and their labels, only the ids."""
    twins = find_twins(names)
    paired = {at for pair in twins for at in pair.ends}
    return twins + [pair for pair in _loose_pair(names) if paired.isdisjoint(pair.ends)]


def find_twins(names: Sequence[str]) -> list[Pair]:
    """The pairs whose names differ in one word alone."""
    stems: dict[tuple[str, str], dict[str, tuple[int, tuple[str, ...], bool]]] = {}
    for at, name in enumerate(names):
        if _UNNAMED.fullmatch(name.strip().casefold()):
            continue
        for before, side, after, is_word in _sides(words(name)):
            stem = ("".join(before), "".join(after))
            stems.setdefault(stem, {}).setdefault(side, (at, before + after, is_word))
    pairs: dict[tuple[int, int], Pair] = {}
    for sides in stems.values():
        directed = [(a, b) for a in sides if a in _SOURCES for b in sides if b in _TARGETS]
        for first, second in directed + _DIRECTED + _UNDIRECTED:
            if first in sides and second in sides and not {*_SERIES.get(first, "")} & {*sides}:
                (source, stem_words, is_word), (target, *_) = sides[first], sides[second]
                is_directed = (first, second) not in _UNDIRECTED
                pair = Pair(source, target, stem_words, is_directed, first in _SPANS)
                # One letter starts many a word, so the rest must be known, as in ANODE.
                is_sure = (is_word or len(first) > 2) and (first, second) not in _INITIALS
                if is_sure or pair.says_things:
                    pairs.setdefault(pair.ends, pair)
    of_ids = [{*pair.stem} - _IDS for pair in pairs.values() if pair.says_ids]
    first_two = {0, 1}
    return [
        pair
        for pair in sorted(pairs.values(), key=lambda pair: min(pair.ends))
        if {*pair.ends} == first_two
        or _LABELS.isdisjoint(pair.stem)
        or {*pair.stem} - _LABELS - _IDS not in of_ids
    ]


def has_endpoints(names: Sequence[str]) -> bool:
    """Whether two of `names` can only be those of an edge's ends."""
    return any(pair.says_ends for pair in find_twins(names))


def find_reverse(names: Sequence[str], weight: int) -> int | None:
    """The column that is to `weight` as reverse_cost is to cost."""
    stem = [word for word in words(names[weight]) if word not in _FORWARD]
    for at, name in enumerate(names):
        said = words(name)
        rest = [word for word in said if word not in _BACKWARD]
        is_apart = rest == stem and len(rest) < len(said)
        is_joined = bool(stem) and any("".join(said) == x + "".join(stem) for x in _BACKWARD)
        if at != weight and (is_apart or is_joined):
            return at
    return None


def _kind(name: str) -> list[str]:
    return [word for word in words(name) if word not in _KEYS | _LABELS]


def _sides(said: tuple[str, ...]) -> Iterator[tuple[tuple[str, ...], str, tuple[str, ...], bool]]:
    """Each way to read a name as words before, a side, words after; and if the side is a word."""
    for at, word in enumerate(said):
        before, after = said[:at], said[at + 1 :]
        if word in _SIDES:
            yield before, word, after, True
            continue
        for cut in range(1, len(word)):
            if word[:cut] in _SIDES:
                yield before, word[:cut], (word[cut:], *after), False
            if word[cut:] in _SIDES:
                yield (*before, word[:cut]), word[cut:], after, False


def _loose_pair(names: Sequence[str]) -> list[Pair]:
    """The only source and the only target, if their other words differ: origin, dest_airport."""
    said = [() if names_attribute(name) else words(name) for name in names]
    sources, targets = (
        [at for at, each in enumerate(said) if not sides.isdisjoint(each)]
        for sides in (_SOURCES, _TARGETS)
    )
    if len(sources) != 1 or len(targets) != 1 or sources == targets:
        return []
    both = said[sources[0]] + said[targets[0]]
    stem = tuple(word for word in both if word not in _SOURCES | _TARGETS)
    return [Pair(sources[0], targets[0], stem, True, not _SPANS.isdisjoint(both), is_loose=True)]
