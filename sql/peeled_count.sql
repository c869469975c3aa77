-- One row: how far `peeled` goes.
select
    count(*) as nodes,
    count(*) filter (where peel_round = 1) as leaves,
    coalesce(max(peel_round), 0) as rounds
from peeled;
