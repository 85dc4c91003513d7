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
  - name: my-efficiency
    vary: power_dbm
    values: "0:5:30"
    by: {antennas: [2, 4]}
    metric: my_metric.py:efficiency
    metric_sense: maximise
    ylabel: Energy efficiency (bit/s/Hz/W)
    schemes: [{scheme: my_scheme.py:solve, label: Proposed}, nulling]
  - name: my-cdf
    kind: cdf
    metric: worst_rate
    schemes: *schemes
  - name: my-layout
    kind: layout
    schemes: *schemes
