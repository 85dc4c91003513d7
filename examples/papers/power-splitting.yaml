# Power splitting with a non-linear harvester. The baselines choose each user's split.
drops: 20
system:
  frequency_ghz: 0.915
  power_dbm: 40
  min_rate: 0
  variables: {split: {size: users, range: [0, 1]}}
  objective: power_splitting.py:harvested_mw
  constraints: power_splitting.py:rate_margins
studies:
  - name: power-splitting
    vary: constraint_options.rate
    values: [4, 10, 13, 14]
    xlabel: Rate of each user (bit/s/Hz)
    ylabel: Harvested power (mW)
    schemes:
      - {scheme: multiplexing, label: Multiplexing}
      - {scheme: nulling, label: WDMA}
      - {scheme: digital-array, label: "Digital, spread", system: {array_place: spread}}
      - {scheme: digital-array, label: "Digital, along y", system: {array_axis: y}}
