-- One row per node: node, betweenness, rank, degree and, with epsilon, lower and upper.
create or replace temp macro betweenness(
    edges, source, target,
    weight := null, directed := false, normalized := true, k := null, epsilon := null, seed := 0
) as table
    select
        tail as node,
        betweenness,
        rank,
        columns(lambda c: c = 'degree' or (epsilon is not null and c in ('lower', 'upper')))
    from relbc_scores(edges, source, target, weight, false, directed, normalized, k, epsilon, seed);
