-- One row per node that the next 256 rounds remove. A round removes every node of degree 1 at
-- once. `neighbour` is the last one that the node had, and `size` counts the tree it takes along.
create or replace temp table peeled as
with recursive touched as (
    -- Before each round, its leaves and the nodes that have lost a neighbour so far.
    select
        1 as peel_round,
        id,
        1 as degree,
        neighbour as neighbours,
        size,
        0 as lost,
        0 as lost_neighbours,
        0 as gained
    from v1

    union all

    select
        losses.peel_round + 1 as peel_round,
        losses.id,
        degrees.degree - losses.lost as degree,
        xor(degrees.neighbours, losses.lost_neighbours) as neighbours,
        degrees.size + losses.gained as size,
        losses.lost,
        losses.lost_neighbours,
        losses.gained
    from (
        select
            id,
            max(peel_round) as peel_round,
            sum(lost)::integer as lost,
            bit_xor(lost_neighbours) as lost_neighbours,
            sum(gained)::integer as gained
        from (
            -- A leaf is lost to its neighbour, and is itself left with no degree.
            select
                true as is_new,
                peel_round,
                neighbours as id,
                1 as lost,
                id as lost_neighbours,
                size as gained
            from touched
            where degree = 1
            union all
            select
                false as is_new,
                peel_round,
                id,
                if(degree = 1, lost + 1, lost) as lost,
                lost_neighbours,
                gained
            from touched
            where degree > 0
        ) as parts
        where peel_round < 256
        group by id
        qualify bool_or(bool_or(is_new)) over ()
    ) as losses
    inner join degrees on losses.id = degrees.id
)

select id, peel_round, neighbours as neighbour, size
from touched
where degree = 1;
