# What does pinching gain on the uplink?
drops: 200
system: {link: uplink, power_dbm: 0, min_rate: 0, user_area: room}
studies:
  - name: uplink-length
    vary: length_m
    values: [10, 20, 40]
    by: {antennas: [1, 4]}
    schemes: &schemes
      - {scheme: multiplexing, label: Pinching}
      - {scheme: discrete-multiplexing, label: "Pinching, on sites"}
      - {scheme: digital-array, label: "Digital, spread", system: &spread {array_place: spread}}
      - {scheme: hybrid-array, label: "Hybrid, spread", system: *spread}
      - {scheme: digital-array, label: "Digital, along y", system: &along-y {array_axis: y}}
      - {scheme: hybrid-array, label: "Hybrid, along y", system: *along-y}
      - {scheme: digital-array, label: "Digital, along x"}
    compare_to: Digital, spread
  - name: uplink-users
    vary: user_count
    values: [1, 2, 4, 8]
    system: {antennas: 1}
    schemes: *schemes
    compare_to: Digital, spread
