# A factory hall of 30 x 12 m: its obstacles, and what a promise of few outages costs in it.
drops: 40
shard_drops: 20
system: {length_m: 30}
studies:
  - name: floor-plan
    kind: layout
    at: [[8, -5.3], [21, 5.4]]
    system:
      obstacles:
        - {box: [3, 12, -4.6, -4]} # racks up to the ceiling
        - {box: [18, 24, 4, 4.6]}
        - {box: [15, 15, -2, 2], loss_db: 12} # a partition
        - {box: [20, 26, -4, -1.5], height_m: 1.5} # a machine
        - {cylinder: [6, 0, 0.4]}
        - {cylinder: [24, 1, 0.4]}
    schemes:
      - {scheme: nulling, label: WDMA}
      - {scheme: nulling, label: "WDMA, blind", knows_physics: false}
  - name: pillars
    title: Among known pillars
    vary: obstacle_options.count
    values: [0, 18, 36, 72]
    system: {obstacles: hall.py:pillars}
    schemes:
      - {scheme: nulling, label: WDMA}
      - {scheme: nulling, label: "WDMA, blind", knows_physics: false}
      - {scheme: digital-array, label: "Digital, spread", system: &spread {array_place: spread}}
      - {scheme: digital-array, label: "Digital, best places", system: *spread, options: {layout: installed}}
      - {scheme: hybrid-array, label: "Hybrid, spread", system: *spread}
    compare_to: Digital, best places
  - name: allowed-outage
    title: For 6 bit/s/Hz, with 100 mm of location error
    vary: max_outage
    values: [0.01, 0.05, 0.2]
    average: median
    system: {objective: min-power, min_rate: 6, location_error_mm: 100}
    schemes:
      - {scheme: nulling, label: WDMA}
      - {scheme: digital-array, label: "Digital, along y", system: {array_axis: y}}
