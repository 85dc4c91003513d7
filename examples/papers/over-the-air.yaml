# Computation over the air: four users send at once to two waveguides.
drops: 20
system:
  link: uplink
  antennas: 2
  user_count: 4
  user_area: room
  power_dbm: 0
  min_rate: 0
  objective: over_the_air.py:mean_square_error
  objective_sense: minimise
studies:
  - name: over-the-air
    vary: length_m
    values: [10, 20, 40]
    ylabel: Mean square error
    schemes:
      - {scheme: multiplexing, label: Pinching}
      - {scheme: digital-array, label: "Digital, spread", system: &spread {array_place: spread}}
      - {scheme: digital-array, label: "Digital, along y", system: {array_axis: y}}
      - {scheme: hybrid-array, label: "Hybrid, spread", system: *spread}
