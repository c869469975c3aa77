-- Moves the rounds in `peeled` to `peeled_earlier`, and takes their nodes out of `degrees`.
insert into peeled_earlier
select
    id,
    peel_round + (
        select coalesce(max(earlier.peel_round), 0) from peeled_earlier as earlier
    ) as peel_round,
    neighbour,
    size
from peeled;

create or replace temp table degrees as
with losses as (
    select
        neighbour as loser,
        count(*)::integer as lost,
        bit_xor(id) as lost_neighbours,
        sum(size)::integer as gained
    from peeled
    group by neighbour
)

select
    degrees.id,
    degrees.degree - coalesce(losses.lost, 0) as degree,
    xor(degrees.neighbours, coalesce(losses.lost_neighbours, 0)) as neighbours,
    degrees.size + coalesce(losses.gained, 0) as size
from degrees
anti join peeled on degrees.id = peeled.id
left join losses on degrees.id = losses.loser;
