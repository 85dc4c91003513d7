# Which architecture is fairest, and which needs least power?
drops: 100
studies:
  - name: fairest
    vary: waveguides
    values: [2, 3, 4]
    system: {objective: max-min, min_rate: 0}
    schemes: &schemes
      - {scheme: multiplexing, label: Multiplexing}
      - {scheme: nulling, label: WDMA}
      - {scheme: discrete-multiplexing, label: "Multiplexing, on sites"}
      - {scheme: discrete-adaptive, label: "WDMA, on sites"}
      - {scheme: tdma, label: TDMA, options: {slots: optimised}}
      - {scheme: digital-array, label: "Digital, spread", system: &spread {array_place: spread}}
      - {scheme: hybrid-array, label: "Hybrid, spread", system: *spread}
      - {scheme: digital-array, label: "Digital, along y", system: &along-y {array_axis: y}}
      - {scheme: hybrid-array, label: "Hybrid, along y", system: *along-y}
  - name: least-power
    vary: min_rate
    values: [1, 2, 4, 8]
    average: median # a few drops rule the fixed arrays' mean power
    system: {objective: min-power, power_dbm: 40}
    schemes: *schemes
