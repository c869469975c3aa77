-- One row per node that the next 256 rounds remove. A round removes every node of degree 1 at
-- once, and `neighbour` is the last one that the node had.
create or replace temp table peeled as
with recursive touched as (
    -- Before each round, its leaves and the nodes that have lost a neighbour so far.
    select
        1 as peel_round,
        id,
        1 as degree,
        neighbour as neighbours,
        0 as lost,
        0 as lost_neighbours
    from v1

    union all

    select
        losses.peel_round + 1 as peel_round,
        losses.loser as id,
        degrees.degree - losses.lost as degree,
        xor(degrees.neighbours, losses.lost_neighbours) as neighbours,
        losses.lost,
        losses.lost_neighbours
    from (
        -- A leaf is lost to its neighbour, and is itself left with no degree.
        select
            touched.peel_round,
            if(sides.passed_on, touched.neighbours, touched.id) as loser,
            sum(if(sides.passed_on, 1, touched.lost + (touched.degree = 1)::integer))::integer as lost,
            bit_xor(if(sides.passed_on, touched.id, touched.lost_neighbours)) as lost_neighbours
        from touched
        cross join (values (true), (false)) as sides (passed_on)
        where touched.peel_round < 256 and (touched.degree = 1 or touched.degree > 1 and not sides.passed_on)
        group by touched.peel_round, loser
        qualify bool_or(bool_or(sides.passed_on)) over ()
    ) as losses
    inner join degrees on losses.loser = degrees.id
)

select id, peel_round, neighbours as neighbour
from touched
where degree = 1;
