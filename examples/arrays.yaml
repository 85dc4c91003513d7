# Where does pinching beat as many fixed antennas: in a line along x or y, or spread over the room?
drops: 200
studies:
  - name: arrays-length
    vary: length_m
    values: [10, 20, 30, 100]
    by: {waveguides: [2, 4]}
    axes: {xscale: log}
    figure: {height: 4}
    schemes:
      - {scheme: nulling, label: "WDMA, continuous"}
      - {scheme: discrete-adaptive, label: "WDMA, on sites"}
      - {scheme: multiplexing, label: Multiplexing}
      - {scheme: digital-array, label: "Digital, spread", system: &spread {array_place: spread}}
      - {scheme: hybrid-array, label: "Hybrid, spread", system: *spread}
      - {scheme: digital-array, label: "Digital, along y", system: &along-y {array_axis: y}}
      - {scheme: hybrid-array, label: "Hybrid, along y", system: *along-y}
      - {scheme: digital-array, label: "Digital, along x"}
      - {scheme: hybrid-array, label: "Hybrid, along x"}
    compare_to: Digital, spread
  - name: arrays-attenuation # the fixed antennas' cables lose nothing
    vary: attenuation_db_per_m
    values: [0, 0.1, 0.3, 1, 1.3]
    system: {length_m: 30}
    schemes:
      - {scheme: nulling, label: WDMA}
      - {scheme: nulling, label: "WDMA, 6 segments", system: {segments: 6, segment_mode: selection}}
      - {scheme: digital-array, label: "Digital, spread", system: *spread}
      - {scheme: hybrid-array, label: "Hybrid, spread", system: *spread}
      - {scheme: digital-array, label: "Digital, at the feeds", system: {array_axis: y, array_place: feed}}
    compare_to: Digital, spread
