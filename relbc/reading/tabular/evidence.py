"""Decides whether a guess of the endpoints may be made in silence.

It may if the names are those of two ends, or the columns share their ids, or there is nothing else
to choose; and if no other pair has more to show.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

from relbc.reading.tabular import naming
from relbc.reading.tabular.endpoints import Ends
from relbc.reading.tabular.naming import Pair
from relbc.reading.tabular.sample import PEEKED_ROWS, Sample

# Of the ids in the column that has fewer.
_LEAST_SHARED = 0.1


@dataclass(frozen=True)
class Evidence:
    names: Sequence[str]
    sample: Sample
    named_pairs: Sequence[Pair]
    first_two: Ends
    # All that could be chosen, each in the order in which it would be advised.
    candidates: Sequence[Ends]
    has_only_two: bool

    def doubt(self, ends: Ends) -> str:
        """Why `ends` cannot pass in silence, or ''."""
        weight = self._weigh(ends)
        if not (weight or self.has_only_two or self._are_all_there_is(ends)):
            if self._are_one_thing(ends):
                return "each value of one has one partner in the other, as an id has its name"
            return "neither their names nor their first rows show that they are"
        # Between equals the usual place decides, unless the first column may number rows or layers.
        first = self.sample[ends[0]]
        is_usual = {*ends} == {*self.first_two} and self._shares(ends) > 0
        is_plain = not (first.are_few or (first.rise and not first.are_marks))
        weight += 0.1 * (is_usual and (is_plain or not first.are_integers))
        for other, theirs in self._weights.items():
            is_rival = {*other} != {*ends} and (theirs >= weight or self._is_finer(other, ends))
            # Zones or names that go with each node make no other graph.
            if is_rival and not self.sample.describes(ends, other):
                return "other columns look as much like ends"
        if self._hides_the_first(ends):
            return "the columns before them may be meant"
        return ""

    def likelier(self, ends: Ends) -> Ends | None:
        """The best other pair, if it would itself pass in silence."""
        others = (other for other in self._weights if {*other} != {*ends})
        best = max(others, key=self._weights.__getitem__, default=None)
        return None if not best or self.doubt(best) or self.are_two_kinds(best) else best

    @property
    def has_ends(self) -> bool:
        """Whether anything speaks for any pair."""
        return bool(self._weights)

    def are_two_kinds(self, ends: Ends) -> bool:
        """Whether two columns look like different things that are numbered alike."""
        first, second = (self.sample[at].numbers for at in ends)
        if not (first and second and naming.name_two_kinds(self._names(ends))):
            return False
        are_ids = all(map(naming.names_entity, self._names(ends)))
        is_one_kind = self._share_rare_numbers(ends) and not are_ids
        if not all(map(self._may_hold_ids, ends)) or is_one_kind:
            return False
        # The rows that were not seen may fill the gaps.
        may_meet = max(min(first), min(second)) <= min(max(first), max(second))
        is_cut = len(self.sample[ends[0]].cells) == PEEKED_ROWS
        return not {*first}.isdisjoint(second) or (is_cut and may_meet)

    @cached_property
    def _weights(self) -> dict[Ends, float]:
        return {ends: weight for ends in self.candidates if (weight := self._weigh(ends))}

    def _weigh(self, ends: Ends) -> float:
        """How much speaks for two columns. Only the order of the figures matters, and 0."""
        named, shared = self._named(ends), self._shares(ends)
        if not named:
            return shared
        # Sizes and counts come in pairs too, and are numbers.
        if not any(self.sample[at].are_integers for at in ends):
            return named + max(shared, 1.5)
        is_shared = self.sample.containment(ends) >= _LEAST_SHARED and not self.are_two_kinds(ends)
        return named + max(shared, is_shared)

    def _is_finer(self, other: Ends, ends: Ends) -> bool:
        """Whether `ends` may only say where the nodes are, as banks do of accounts."""
        sample, named = self.sample, self._named(ends)
        may_be_classes = named == 1 or (named == 2 and all(sample[at].are_few for at in ends))
        is_twin = self._pair(other) is not None and self._pair(ends) is not None
        return may_be_classes and is_twin and sample.count_ids(other) > 1.5 * sample.count_ids(ends)

    def _named(self, ends: Ends) -> float:
        sample, names, pair = self.sample, self._names(ends), self._pair(ends)
        if pair and pair.says_ends:
            return 4 + pair.is_plain
        if not all(map(self._may_hold_ids, ends)) or all(sample[at].are_constant for at in ends):
            return 0
        if pair is None:
            is_shared = bool(sample.overlap(ends))
            are_things = naming.name_things(names) and (is_shared or not sample.are_stars(ends))
            if not (are_things or (is_shared and naming.name_roles(names))):
                return 0
            # A bare id may be the row's own.
            return 1.5 if naming.names_key(names[0]) else 2
        are_unlike = sample[ends[0]].are_integers != sample[ends[1]].are_integers
        is_vague = pair.is_loose and not (pair.says_things or pair.is_plain)
        if (are_unlike or is_vague) and not (sample.overlap(ends) or pair.says_things):
            return 0
        if pair.may_be_span and not pair.says_things and sample.are_spans(pair.ends):
            return int(sample.containment(ends) >= _LEAST_SHARED)
        if pair.is_directed or pair.says_things or (not pair.stem and len(names[0]) > 2):
            return 2 + pair.is_plain
        return int(not sample.are_often_equal(ends))

    def _shares(self, ends: Ends) -> int:
        """2 for words that are in both columns, 1 for numbers that hardly are so by chance."""
        sample = self.sample
        first, second = (sample[at] for at in ends)
        if not all(map(self._may_hold_ids, ends)) or sample.are_often_equal(ends):
            return 0
        is_contained = sample.containment(ends) >= _LEAST_SHARED
        if sample.share_words(ends):
            is_much = is_contained or len(first.distinct & second.distinct) > 2
            return 2 * (is_much and sample.count_ids(ends) > 2 and not second.are_constant)
        if first.are_constant or second.are_constant or not is_contained:
            return 0
        if self._share_rare_numbers(ends):
            return int(not self.are_two_kinds(ends))
        # Any two columns that count from 1 share numbers, so all else must fit as well.
        names = self._names(ends)
        if naming.name_two_kinds(names) or sample.count_ids(ends) ** 2 <= len(first.cells):
            return 0
        if {*ends} == {*self.first_two} and first.are_sorted and not second.are_few:
            # A sorted list starts with few sources, or with a path.
            return int(not first.rise or self._has_most_overlap(ends))
        is_path = first.rise and second.rise and self.first_two[0] not in ends
        are_plain = is_path or not (first.are_few or second.are_few or first.rise or second.rise)
        is_much = ends == self.first_two or sample.overlap(ends) >= 2 * _LEAST_SHARED
        return int(are_plain and is_much)

    def _share_rare_numbers(self, ends: Ends) -> bool:
        """Whether most that they share are too large to be met by counting, and not round."""
        first, second = (self.sample[at].numbers for at in ends)
        shared = sorted(x for x in {*first} & {*second} if x % 10)
        return bool(shared) and shared[len(shared) // 2] > 10 * self.sample.count_ids(ends)

    def _has_most_overlap(self, ends: Ends) -> bool:
        others = (x for x in self.candidates if all(map(self._may_hold_ids, x)))
        return all(self.sample.overlap(x) <= 1.5 * self.sample.overlap(ends) for x in others)

    def _are_all_there_is(self, ends: Ends) -> bool:
        """Whether both may hold ids, and the other columns only measure, class or describe."""
        sample = self.sample
        are_first = {*ends} == {*self.first_two}
        if not (are_first and all(map(self._may_hold_ids, ends))) or self._are_one_thing(ends):
            return False
        # As in a table of nodes: a row number, or a class of the first column.
        second = sample[ends[1]]
        are_odd = sample[ends[0]].count_rows or (second.are_few and second.recur)
        is_plausible = not any(self.names) or naming.name_things(self._names(ends))
        if are_odd and not (is_plausible or sample.overlap(ends)):
            return False

        def is_bare_number(at: int) -> bool:
            is_id = naming.names_entity(self.names[at]) or sample[at].are_codes
            return sample[at].are_integers and not is_id

        def is_choice(at: int) -> bool:
            values = sample[at]
            if not self._may_hold_ids(at) or values.are_constant or values.are_missing:
                return False
            if all(cell.startswith("{") for cell in values.distinct):
                # The attributes that end each of NetworkX's edges.
                return False
            if any(sample.describes([end], [at]) and sample[end].recur for end in ends):
                return False
            is_class = values.are_few and not any(sample[end].are_few for end in ends)
            if is_bare_number(at):
                return any(map(is_bare_number, ends)) and not (is_class or values.are_marks)
            return not is_class

        return not any(map(is_choice, {at for x in self.candidates for at in x} - {*ends}))

    def _are_one_thing(self, ends: Ends) -> bool:
        """Whether each id has one partner, as it has one name: no path would pass a node."""
        first, second = (self.sample[at] for at in ends)
        rows = {*zip(first.cells, second.cells, strict=False)}
        is_matching = 2 < len(rows) == len({*first.cells}) == len({*second.cells})
        # Among many nodes, the first edges need not meet.
        may_be_sparse = len(rows) == PEEKED_ROWS and first.are_integers == second.are_integers
        return is_matching and not (may_be_sparse or self.sample.overlap(ends))

    def _hides_the_first(self, ends: Ends) -> bool:
        """Whether names alone have put `ends` before first columns such as plant and insect."""
        sample, first_two = self.sample, self.first_two
        if {*ends} == {*first_two} or not all(map(self._may_hold_ids, first_two)):
            return False
        if first_two[0] not in ends and any(self._shares((first_two[0], at)) > 1 for at in ends):
            # As in child, parent1, parent2.
            return True
        if any(sample[at].are_constant for at in first_two) or self._are_one_thing(first_two):
            return False
        first, is_linked = sample[first_two[0]], bool(sample.overlap(ends))
        if {*ends} & {*first_two}:
            # After drug and target, a source may say where the fact is from.
            is_linked = is_linked and (sample.share_words(ends) or not first.repeat)
            is_key = naming.names_key(self.names[first_two[0]])
            return ends[0] > max(first_two) and not (is_linked or is_key)
        are_many = 10 * sample.count_ids(first_two) > sample.count_ids(ends)
        return first.repeat and are_many and not sample.share_words(ends)

    def _may_hold_ids(self, at: int) -> bool:
        name, values = self.names[at], self.sample[at]
        if at in self.first_two and [x.lower() for x in self._names(self.first_two)] == ["x", "y"]:
            # With no node before them, they are no coordinates of one.
            return not values.are_measures
        is_time = values.are_times and not naming.names_entity(name)
        is_socket = values.are_integers and naming.words(name)[-1:] == ("port",)
        return not (naming.names_quantity(name) or values.are_measures or is_time or is_socket)

    def _pair(self, ends: Ends) -> Pair | None:
        return next((pair for pair in self.named_pairs if {*pair.ends} == {*ends}), None)

    def _names(self, ends: Ends) -> list[str]:
        return [self.names[at] for at in ends]
