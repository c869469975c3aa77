-- One row per node: the kernel's sum plus the degree-1 corrections, scaled.
--
-- `sums` has a row for each of `masses`, in its order: the kernel's `credit`, the margins of a
-- sampled one, and the source mass that reaches the node and the target mass that it reaches,
-- which in an undirected graph are its component's.
-- The corrections count the ordered pairs that a node separates: those in two of its peeled
-- branches, and those with one end in a branch and one beyond its subtree. After one round of an
-- undirected graph that is the paper's deg1 * (2n - 3 - deg1), with n the size of the component.
-- With fractional masses, what rounding alone leaves of them counts as none.
with corrected as (
    select
        masses.id,
        masses.degree,
        sums.margin_below,
        sums.margin_above,
        (masses.source_mass - masses.is_source) * (sums.reaches - masses.is_target)
        + (masses.target_mass - masses.is_target) * (sums.reached_by - masses.source_mass)
        - masses.pairs_within
        + getvariable('scaling').endpoints * (
            masses.is_source * (sums.reaches - masses.is_target)
            + masses.is_target * (sums.reached_by - masses.is_source)
        ) as correction,
        masses.source_mass * sums.reaches + masses.target_mass * sums.reached_by as magnitude,
        (if(correction > 1e-13 * magnitude, correction, 0) + sums.credit)
        / getvariable('scaling').divisor as betweenness
    from masses
    positional join sums
)

select
    nodes.node,
    corrected.betweenness,
    corrected.id as sort_key,
    corrected.degree,
    corrected.betweenness - corrected.margin_below / getvariable('scaling').divisor as lower,
    corrected.betweenness + corrected.margin_above / getvariable('scaling').divisor as upper
from corrected
inner join nodes on corrected.id = nodes.id;
