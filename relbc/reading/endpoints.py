"""Weighs a table's first two columns against the pairs that its names and values suggest."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

from relbc.reading import naming
from relbc.reading.naming import Pair
from relbc.reading.sample import Sample

Ends = tuple[int, int]

# The least overlap that speaks for two columns without names to match.
_LEAST_OF_TEXT = 0.05
_LEAST_OF_INTEGERS = 0.2


class Verdict(NamedTuple):
    """The endpoints and, if they are in doubt, why, and the likelier pair."""

    ends: Ends
    doubt: str = ""
    likelier: Ends | None = None


@dataclass(frozen=True)
class Evidence:
    """A table's names, which may be empty, and its first rows."""

    names: Sequence[str]
    sample: Sample

    def weigh(self, first_two: Ends, pairs: Sequence[Pair], others: Sequence[Ends]) -> Verdict:
        """Choose among `first_two` and the named `pairs`. The `others` can only raise a doubt."""
        fitting = [pair for pair in pairs if self._may_be_ids(pair)]
        for pair in fitting:
            if {*pair.ends} == {*first_two}:
                return Verdict(pair.ends if pair.is_directed else first_two)
        if fitting:
            best = max(fitting, key=lambda pair: (self._is_convincing(pair), pair.is_plain))
            if self._displaces(best, first_two):
                return Verdict(best.ends)
            if self._rivals(best, first_two):
                return Verdict(first_two, "another pair is named like endpoints", best.ends)
        return self._check_guess(first_two, [*(pair.ends for pair in fitting), *others])

    def weigh_span(self, span: Ends, first_two: Ends) -> Verdict:
        """Choose between from and to, which may say when an edge held, and the columns before."""
        sample = self.sample
        if not self._is_graph(first_two) or not all(map(self.may_hold_ids, first_two)):
            return Verdict(span)
        if all(sample[at].are_measures for at in span):
            return Verdict(first_two)
        if sample.are_spans(span) and not sample.are_same_graph(span, first_two):
            return Verdict(span, "they may be the bounds of a period", first_two)
        return Verdict(span)

    def may_hold_ids(self, at: int) -> bool:
        """Whether neither the name nor the values of a column are those of an attribute."""
        return not (naming.names_attribute(self.names[at]) or self.sample[at].are_measures)

    def _may_be_ids(self, pair: Pair) -> bool:
        return pair.says_ids or all(map(self.may_hold_ids, pair.ends))

    def _are_things(self, ends: Ends) -> bool:
        return naming.name_things([self.names[at] for at in ends])

    def _is_graph(self, ends: Ends) -> bool:
        """Whether two columns stand on their own: by their names, or by words that they share."""
        if any(naming.names_attribute(self.names[at]) for at in ends):
            return False
        return self._are_things(ends) or self.sample.share_words(ends)

    def _is_convincing(self, pair: Pair) -> bool:
        """Whether the names can hardly mean anything else, as role1 and start_page can."""
        is_span = pair.may_be_span and self.sample.are_spans(pair.ends)
        return pair.says_things or (pair.is_directed and not is_span)

    def _displaces(self, pair: Pair, first_two: Ends) -> bool:
        sample = self.sample
        overlap, is_convincing = sample.overlap(first_two), self._is_convincing(pair)
        is_numbered = sample[first_two[0]].count_rows
        are_attributes = any(naming.names_attribute(self.names[at]) for at in first_two)
        if {*pair.ends} & {*first_two}:
            # Only a list such as user, friend1, friend2 has an edge to half of a pair.
            is_list = not pair.is_directed and overlap > sample.overlap(pair.ends)
            return are_attributes or is_numbered or pair.says_ids or not is_list
        if self._is_graph(first_two):
            return False
        if overlap and not are_attributes:
            # What describes the nodes, such as their zone, has fewer values than they have.
            is_finer = sample.count_ids(pair.ends) >= sample.count_ids(first_two)
            is_clear = is_convincing and pair.is_plain and sample.overlap(pair.ends) > 0
            return is_clear and (is_finer or is_numbered)
        is_no_graph = is_numbered or any(
            sample[at].are_constant or not self.may_hold_ids(at) for at in first_two
        )
        return is_convincing or (is_no_graph and bool(sample.overlap(pair.ends)))

    def _rivals(self, pair: Pair, first_two: Ends) -> bool:
        """Whether `pair` is as likely as first two that share integers, perhaps by chance."""
        sample = self.sample
        if sample.are_same_graph(pair.ends, first_two) or self._is_graph(first_two):
            return False
        return self._is_convincing(pair)

    def _check_guess(self, ends: Ends, others: Sequence[Ends]) -> Verdict:
        sample = self.sample
        overlap, is_numbered = sample.overlap(ends), sample[ends[0]].count_rows
        are_measures = any(sample[at].are_measures for at in ends)
        overlap *= not are_measures
        if overlap and (not is_numbered or self._are_things(ends)):
            return Verdict(ends)
        others = [
            other
            for other in others
            if {*other} != {*ends}
            and not (is_numbered and ends[0] in other)
            and all(self.may_hold_ids(at) and not sample[at].are_constant for at in other)
        ]
        # A path or a tree may well have its nodes in order, and weights that look like ids.
        sharing = [x for x in others if self._share_ids(x) and sample.overlap(x) > 1.5 * overlap]
        likelier = min(sharing, key=sample.are_integers, default=None)
        if is_numbered and (likelier or (others and not overlap)):
            return Verdict(ends, "the first only numbers the rows", likelier or others[0])
        if likelier:
            doubt = "do not look like ids" if are_measures else "share no id in the first rows"
            return Verdict(ends, f"they {doubt}", likelier)
        return Verdict(ends)

    def _share_ids(self, ends: Ends) -> bool:
        sample = self.sample
        if not sample.are_integers(ends):
            return sample.overlap(ends) >= _LEAST_OF_TEXT and sample.count_ids(ends) > 2
        # Marks from 1 to 5 are too few to be the nodes of many rows.
        are_enough = sample.count_ids(ends) ** 2 > max(4, len(sample[ends[0]].cells))
        return sample.overlap(ends) >= _LEAST_OF_INTEGERS and are_enough
