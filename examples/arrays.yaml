# Where does pinching beat a fixed array that has as many antennas?
drops: 200
studies:
  - name: arrays-length
    vary: length_m
    values: [10, 30, 100]
    by: {array_axis: [x, y]}
    schemes: &schemes
      - {scheme: nulling, label: "WDMA, continuous"}
      - {scheme: discrete-adaptive, label: "WDMA, on sites"}
      - {scheme: multiplexing, label: Multiplexing}
      - {scheme: digital-array, label: Digital array}
      - {scheme: hybrid-array, label: Hybrid array}
      - {scheme: conventional, label: "Paper's array"}
  - name: arrays-attenuation # a waveguide's loss, against an array that stands where it is fed
    vary: attenuation_db_per_m
    values: [0, 0.1, 0.3, 1]
    by: {array_place: [centre, feed]}
    system: {length_m: 30}
    schemes: *schemes
