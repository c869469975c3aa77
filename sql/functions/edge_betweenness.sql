-- One row per edge: source, target, betweenness, rank and, with epsilon, lower and upper.
create or replace temp macro edge_betweenness(
    edges, source, target,
    weight := null, directed := false, normalized := true, k := null, epsilon := null, seed := 0
) as table
    select
        tail as source,
        head as target,
        betweenness,
        columns(lambda c: c = 'rank' or (epsilon is not null and c in ('lower', 'upper')))
    from relbc_scores(edges, source, target, weight, true, directed, normalized, k, epsilon, seed);
