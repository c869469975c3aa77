-- One row per input row: its shares of `edge_scores`, one for each direction at most, added up.
with carried as (
    select
        shares.place,
        sum(shares.share * edge_scores.betweenness) as betweenness,
        sum(shares.share * edge_scores.lower) as lower,
        sum(shares.share * edge_scores.upper) as upper
    from shares
    inner join edge_scores on shares.edge = edge_scores.sort_key
    group by shares.place
)

select
    columns('^key_'),
    named_rows.source,
    named_rows.target,
    coalesce(carried.betweenness, 0) as betweenness,
    named_rows.place as sort_key,
    coalesce(carried.lower, 0) as lower,
    coalesce(carried.upper, 0) as upper
from named_rows
left join carried on named_rows.place = carried.place
where named_rows.is_mirror is not true;
