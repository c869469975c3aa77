-- One row per node: node, betweenness, rank, degree and, with epsilon, lower and upper.
create or replace temp macro betweenness(
    edges, source, target,
    each_option := its_default
) as table
    select
        tail as node,
        betweenness,
        rank,
        columns(lambda c: c = 'degree' or (epsilon is not null and c in ('lower', 'upper')))
    from relbc_scores(
        edges, source, target, false,
        each_option
    );
