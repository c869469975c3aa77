"""Chooses between a table's first two columns and the pairs that its names suggest."""

from collections.abc import Sequence
from dataclasses import dataclass

from relbc.reading.tabular import naming
from relbc.reading.tabular.naming import Pair
from relbc.reading.tabular.sample import Sample

Ends = tuple[int, int]


@dataclass(frozen=True)
class Guess:
    """A table's names, which may be empty, and its first rows.

    Programs rely on these choices. Whether one is made in silence is up to `Evidence`.
    """

    names: Sequence[str]
    sample: Sample

    def choose(self, first_two: Ends, pairs: Sequence[Pair]) -> Ends:
        """Choose among `first_two` and the named `pairs`."""
        fitting = [pair for pair in pairs if self._may_be_ids(pair)]
        if not fitting and self._is_numbered(first_two[0]):
            # After edge_id, even from_class and to_class are better than the first two.
            fitting = [x for x in pairs if first_two[1] in x.ends and self.sample.overlap(x.ends)]
        best = max(fitting, key=lambda x: (self._is_convincing(x), x.is_plain), default=None)
        for pair in fitting:
            is_outdone = best and self._is_span(pair) and self._is_convincing(best)
            if {*pair.ends} == {*first_two} and not is_outdone:
                return pair.ends if pair.is_directed else first_two
        # Named as a pair, two columns of dates say when an edge began and ended.
        are_bounds = any({*pair.ends} == {*first_two} for pair in pairs) and all(
            self.sample[at].are_measures for at in first_two
        )
        if best and ((are_bounds and best.says_things) or self._displaces(best, first_two)):
            return best.ends
        return first_two

    def choose_span(self, span: Ends, first_two: Ends) -> Ends:
        """Choose between from and to, which may say when an edge held, and the columns before."""
        is_graph = self._is_graph(first_two) and all(map(self.may_hold_ids, first_two))
        return first_two if is_graph and all(self.sample[at].are_measures for at in span) else span

    def may_hold_ids(self, at: int) -> bool:
        """Whether neither the name nor the values of a column are those of an attribute."""
        return not (naming.names_attribute(self.names[at]) or self.sample[at].are_measures)

    def _may_be_ids(self, pair: Pair) -> bool:
        if all(self.sample[at].are_missing for at in pair.ends):
            return False
        shares_ids = bool(self.sample.overlap(pair.ends))
        if pair.is_loose and not (shares_ids or pair.says_things or pair.is_plain):
            return False
        return pair.says_ids or all(map(self.may_hold_ids, pair.ends))

    def _is_numbered(self, at: int) -> bool:
        return self.sample[at].count_rows or naming.names_rows(self.names[at])

    def _is_span(self, pair: Pair) -> bool:
        return pair.may_be_span and not pair.says_things and self.sample.are_spans(pair.ends)

    def _are_things(self, ends: Ends) -> bool:
        return naming.name_things([self.names[at] for at in ends])

    def _is_graph(self, ends: Ends) -> bool:
        """Whether two columns stand on their own: by their names, or by words that they share."""
        if any(naming.names_attribute(self.names[at]) for at in ends):
            return False
        shares_words = self.sample.share_words(ends) and not self.sample.are_often_equal(ends)
        return self._are_things(ends) or shares_words

    def _is_convincing(self, pair: Pair) -> bool:
        """Whether the names can hardly mean anything else, as role1 and start_page can."""
        return pair.says_things or (pair.is_directed and not self._is_span(pair))

    def _displaces(self, pair: Pair, first_two: Ends) -> bool:
        sample, first = self.sample, self.sample[first_two[0]]
        overlap, is_convincing = sample.overlap(first_two), self._is_convincing(pair)
        is_numbered = self._is_numbered(first_two[0])
        are_attributes = any(naming.names_attribute(self.names[at]) for at in first_two)
        if {*pair.ends} & {*first_two}:
            # An edge seldom leads to half of a pair, as it does in user, friend1, friend2.
            is_worse = overlap > sample.overlap(pair.ends)
            # After drug and target, a few sources say where each fact is from.
            may_cite = pair.source > max(first_two) and sample[pair.source].are_few
            is_key = naming.names_key(self.names[first_two[0]]) and not first.repeat
            if are_attributes or is_numbered or (is_key and not (is_worse and pair.says_things)):
                return True
            return (pair.says_ids or not is_worse) and not (may_cite and first.repeat)
        if self._is_graph(first_two):
            return False
        shares_ids = bool(sample.overlap(pair.ends))
        are_classes = shares_ids and self._are_classes(first_two, pair)
        if overlap and not are_attributes:
            is_clear = is_convincing and shares_ids and (pair.is_plain or pair.says_things)
            is_other = not sample.are_same_graph(pair.ends, first_two)
            return is_clear and is_other and (are_classes or (is_numbered and pair.is_plain))
        if is_numbered or any(
            sample[at].are_constant or not self.may_hold_ids(at) for at in first_two
        ):
            return is_convincing or shares_ids
        # The first two may be those of a two-mode graph, such as plant and insect.
        if not is_convincing or all(map(sample.determines, first_two, pair.ends)):
            return False
        are_few = 10 * sample.count_ids(pair.ends) < len(first.cells)
        may_describe = self._is_coarser(pair, first_two) and (first.repeat or are_few)
        is_sure = pair.is_plain or pair.says_things or not may_describe
        return are_classes or (is_sure and sample.are_stars(first_two))

    def _are_classes(self, ends: Ends, pair: Pair) -> bool:
        """Whether `ends` have too few values to be the nodes of rows that `pair` tells apart."""
        sample = self.sample
        are_few = (any if pair.is_plain else all)(sample[at].are_few for at in ends)
        is_finer = sample.count_ids(pair.ends) > sample.count_ids(ends)
        return is_finer and (are_few or sample.are_often_equal(ends))

    def _is_coarser(self, pair: Pair, first_two: Ends) -> bool:
        """Whether `pair` has few values, as what describes nodes has, such as their zones."""
        return 2 * self.sample.count_ids(pair.ends) < self.sample.count_ids(first_two)
