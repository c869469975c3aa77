name: brokers
profile: brokers

flags:
  send_anonymous_usage_stats: false

models:
  brokers:
    # A view would need relbc in every program that reads it.
    +materialized: table
