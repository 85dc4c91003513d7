# Other goals, with baselines that design for them. Does pinching still pay?
drops: 20
shard_drops: 10
studies:
  - name: efficiency
    title: Efficiency against the power budget
    system: {objective: energy-efficiency, chain_power_w: 0.05}
    vary: power_dbm
    values: [-10, -5, 0, 5, 10, 20, 30]
    schemes: &schemes
      - {scheme: multiplexing, label: Multiplexing}
      - {scheme: nulling, label: WDMA}
      - {scheme: digital-array, label: Digital array}
      - {scheme: hybrid-array, label: Hybrid array}
    compare_to: Hybrid array

  - name: rate-region
    kind: rate-region
    title: The rate region at 0 dBm
    system: {power_dbm: 0, min_rate: 0}
    vary: user_weights
    values: [[1, 0], [100, 1], [20, 1], [4, 1], [1, 1], [1, 4], [1, 20], [1, 100], [0, 1]]
    schemes: *schemes
    compare_to: Digital array

  - name: position-bound
    title: Locating a target while serving the users
    ylabel: Cramér-Rao bound (dB of a square metre)
    system:
      objective: my_goal.py:position_bound_db
      objective_sense: minimise
      listener_count: 1
    vary: min_rate
    values: [8, 10, 11, 12, 12.5, 13]
    schemes: *schemes
    compare_to: Digital array
