version: 2

models:
  - name: busy_stops
    columns:
      - name: stop
        data_tests: [unique, not_null]
  - name: busy_routes
    columns:
      - name: betweenness
        data_tests: [not_null]
