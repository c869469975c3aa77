-- One row per stop: the share of the quickest trips between other stops that pass through it.
with routes as (
    select origin, destination, minutes from {{ ref('routes') }}
)

select node as stop, betweenness, rank
from betweenness('routes', 'origin', 'destination', weight := 'minutes')
