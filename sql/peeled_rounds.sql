-- One row: how many rounds `peeled` has.
select coalesce(max(peel_round), 0) as rounds
from peeled;
