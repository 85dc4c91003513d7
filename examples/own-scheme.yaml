# Does my algorithm beat these?
studies:
  - name: my-scheme
    vary: antennas
    values: "2:2:8"
    schemes: &schemes
      - {scheme: my_scheme.py:solve, label: Proposed}
      - {scheme: my_scheme.py:solve, label: "Proposed, quick", options: {tries: 100}}
      - gaa
      - nulling
    compare_to: gaa
  - name: my-cdf
    kind: cdf
    metric: worst_rate
    schemes: *schemes
  - name: my-layout
    kind: layout
    schemes: *schemes
