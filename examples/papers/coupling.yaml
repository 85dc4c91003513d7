# Mutual coupling between a waveguide's antennas. The fixed arrays are spared it.
drops: 20
system: {waveguide_model: coupling.py:coupled}
studies:
  - name: coupling
    vary: power_dbm
    values: [10, 20, 30, 40]
    schemes:
      - {scheme: nulling, label: WDMA}
      - {scheme: nulling, label: "WDMA, blind", knows_physics: false}
      - {scheme: digital-array, label: "Digital, along y", system: {array_axis: y}}
      - {scheme: hybrid-array, label: "Hybrid, spread", system: {array_place: spread}}
