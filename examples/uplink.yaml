# What does pinching gain on the uplink?
drops: 200
system: {link: uplink, power_dbm: 0, min_rate: 0, user_area: room}
studies:
  - name: uplink-length
    vary: length_m
    values: [10, 20, 40]
    by: {antennas: [1, 4]}
    schemes: &schemes [multiplexing, discrete-multiplexing, digital-array, hybrid-array, conventional]
    compare_to: digital-array
  - name: uplink-users
    vary: user_count
    values: [1, 2, 4, 8]
    system: {antennas: 1}
    schemes: *schemes
    compare_to: digital-array
