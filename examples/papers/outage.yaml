# Closed forms for the outage beside Monte Carlo, for one pinching antenna and for a fixed one.
drops: 10000000
system: {waveguides: 1, antennas: 1, length_m: 10, width_m: 10, min_rate: 8}
studies:
  - name: outage
    metric: outage
    vary: power_dbm
    values: [6, 8, 10, 11, 12, 13, 14]
    schemes: &schemes
      - {scheme: mrt, label: Pinching}
      - {formula: outage.py:pinching, label: "Pinching, analysis", checks: Pinching}
      - {scheme: conventional, label: Fixed}
      - {formula: outage.py:fixed, label: "Fixed, analysis", checks: Fixed}
  - name: outage-floor # which blockage sets, here as low as one in a million
    metric: outage
    vary: power_dbm
    values: "6:2:16"
    by: {blockage_per_m: [0.0000001, 0.1]}
    system: {blockage_exponent: 2}
    schemes: *schemes
