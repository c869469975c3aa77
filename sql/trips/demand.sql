-- One row per sound row of `given_amounts`, with its ends numbered. faults.sql explains any other.
select origins.id as origin, destinations.id as destination, given.amount
from given_amounts as given
inner join nodes as origins on given.origin = origins.node
inner join nodes as destinations on given.destination = destinations.node
where given.amount >= 0 and isfinite(given.amount);
