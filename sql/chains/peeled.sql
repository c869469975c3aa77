-- The rows of `peeled` for as many rounds as every leaf only eats along a chain of degree-2
-- nodes. Pointer doubling finds them in log n steps, where a path would take n / 2 rounds.
create or replace temp table peeled as
with recursive arc_ends as (
    select tail as id, head as neighbour from edges where tail <> head
    union all
    select head as id, tail as neighbour from edges where tail <> head
),

ends as (
    -- Not a plain union above: under `recursive`, DuckDB 1.4 would keep its duplicates.
    select distinct id, neighbour from arc_ends
),

walks as (
    -- From `id`, away from `neighbour`, `steps` lead to `far_id` by way of `far_neighbour`.
    -- A walk rests at a leaf, and drops out of the join at a fork.
    select
        1::bigint as span,
        own.id,
        ends.neighbour,
        other.degree = 1 as faces_leaf,
        own.size,
        own.degree - 1 as steps,
        if(own.degree = 1, own.id, xor(own.neighbours, ends.neighbour)) as far_id,
        if(own.degree = 1, ends.neighbour, own.id) as far_neighbour
    from ends
    inner join degrees as own on ends.id = own.id
    inner join degrees as other on ends.neighbour = other.id
    where own.degree <= 2

    union all

    select
        near.span * 2 as span,
        near.id,
        near.neighbour,
        near.faces_leaf,
        near.size,
        near.steps + far.steps as steps,
        far.far_id,
        far.far_neighbour
    from walks as near
    inner join walks as far on near.far_id = far.id and near.far_neighbour = far.neighbour
    where near.span < getvariable('graph').nodes
),

chains as materialized (
    -- Only a walk round a cycle has taken every step that it could.
    select id, neighbour, faces_leaf, size, steps, far_id as leaf
    from walks
    where span >= getvariable('graph').nodes and steps < span
),

lengths as (
    -- A chain with a leaf at each end is eaten from both.
    select if(bool_or(faces_leaf), count(*) // 2, count(*)) as rounds
    from chains
    group by leaf
)

select
    id,
    steps + 1 as peel_round,
    neighbour,
    (sum(size) over (partition by leaf order by steps))::integer as size
from chains
where steps < (select min(lengths.rounds) from lengths);
