-- One row per sound row of `given_amounts`, with its node numbered. faults.sql explains any other.
select nodes.id, given.amount
from given_amounts as given
inner join nodes on given.origin = nodes.node
where given.amount >= 0 and isfinite(given.amount);
