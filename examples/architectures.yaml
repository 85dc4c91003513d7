# Is WDMA the right architecture?
drops: 200
studies:
  - name: rivals-power
    vary: power_dbm
    values: [-10, 0, 10, 20, 30]
    schemes: &schemes
      - {scheme: nulling, label: WDMA}
      - {scheme: gaa, label: "WDMA, the paper's"}
      - {scheme: multiplexing, label: Multiplexing}
      - {scheme: tdma, label: TDMA}
      - {scheme: digital-array, label: "Digital, spread", system: &spread {array_place: spread}}
      - {scheme: hybrid-array, label: "Hybrid, spread", system: *spread}
      - {scheme: digital-array, label: "Digital, along y", system: &along-y {array_axis: y}}
      - {scheme: hybrid-array, label: "Hybrid, along y", system: *along-y}
  - name: rivals-antennas
    vary: antennas
    values: [1, 2, 4, 6, 8]
    schemes: *schemes
  - name: rivals-waveguides
    vary: waveguides
    values: [1, 2, 3, 4]
    schemes: *schemes
