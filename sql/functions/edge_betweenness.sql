-- One row per edge: source, target, betweenness, rank and, with epsilon, lower and upper.
create or replace temp macro edge_betweenness(
    edges, source, target,
    each_option := its_default
) as table
    select
        tail as source,
        head as target,
        betweenness,
        columns(lambda c: c = 'rank' or (epsilon is not null and c in ('lower', 'upper')))
    from relbc_scores(
        edges, source, target, true,
        each_option
    );
