# Does pinching lose under blockage? Not if the obstacles are known before the antennas are placed.
drops: 100
shard_drops: 50
studies:
  - name: pillars
    title: Among known pillars
    cases:
      12 pillars in 10 m: {length_m: 10}
      36 pillars in 30 m: {length_m: 30}
    system: {channel: pillars.py:channel}
    schemes:
      - {scheme: nulling, label: WDMA}
      - {scheme: nulling, label: "WDMA, blind", knows_physics: false}
      - {scheme: digital-array, label: "Digital, spread", system: &spread {array_place: spread}}
      - {scheme: hybrid-array, label: "Hybrid, spread", system: *spread}
      - {scheme: digital-array, label: "Digital, along y", system: {array_axis: y}}
    compare_to: Digital, spread
