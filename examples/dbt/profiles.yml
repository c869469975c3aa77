brokers:
  target: local
  outputs:
    local:
      type: duckdb
      path: brokers.duckdb
      threads: 2
      plugins:
        - module: relbc.integrations.dbt
