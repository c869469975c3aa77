-- One row per edge: source, target, betweenness, rank and, with epsilon, lower and upper.
-- With edge_id, one row per input row, led by edge.
create or replace temp macro edge_betweenness(
    edges, source, target,
    each_option := its_default
) as table
    select
        columns(
            lambda c: c in ('source', 'target', 'betweenness', 'rank')
            or (edge_id is not null and c = 'edge')
            or (epsilon is not null and c in ('lower', 'upper'))
        )
    from relbc_scores(
        edges, source, target, true,
        each_option
    ) as scores (edge, source, target); -- noqa: aliasing.unused
