# Other goals, with baselines that design for them. Does pinching still pay?
drops: 20
shard_drops: 10
studies:
  - name: efficiency
    title: Efficiency against the power budget
    system: {objective: energy-efficiency, chain_power_w: 0.05}
    vary: power_dbm
    values: [-10, -5, 0, 5, 10, 20]
    schemes: &schemes
      - {scheme: multiplexing, label: Multiplexing}
      - {scheme: nulling, label: WDMA}
      - {scheme: digital-array, label: "Digital, spread", system: &spread {array_place: spread}}
      - {scheme: hybrid-array, label: "Hybrid, spread", system: *spread}
      - {scheme: digital-array, label: "Digital, along y", system: &along-y {array_axis: y}}
      - {scheme: hybrid-array, label: "Hybrid, along y", system: *along-y}
    compare_to: Hybrid, spread

  - name: efficiency-length
    title: Efficiency in longer rooms
    system: {objective: energy-efficiency}
    vary: length_m
    values: [10, 30]
    by: {chain_power_w: [0.001, 0.05]}
    schemes: *schemes
    compare_to: Hybrid, spread

  - name: rate-region
    kind: rate-region
    title: The rate region at 0 dBm
    system: {power_dbm: 0, min_rate: 0}
    vary: user_weights
    values: [[1, 0], [50, 1], [6, 1], [1, 1], [1, 6], [1, 50], [0, 1]]
    schemes: *schemes
    compare_to: Digital, spread

  - name: position-bound
    title: Locating a target while serving the users
    ylabel: Cramér-Rao bound (dB of a square metre)
    system:
      objective: my_goal.py:position_bound_db
      objective_sense: minimise
      listener_count: 1
    vary: min_rate
    values: [8, 11, 12, 13]
    schemes: *schemes
    compare_to: Digital, spread
