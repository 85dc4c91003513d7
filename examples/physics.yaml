# Which conclusions survive real physics? A blind design is made for the paper's physics.
drops: 100
studies:
  - name: which-conclusions-survive
    title: Which conclusions survive?
    cases:
      The paper's: {}
      Unequal radiation: {radiation: proportional}
      400 MHz band: {bandwidth_mhz: 400}
      Rician fading: {channel: rician} # at 10 dB
      Four walls: {channel: room}
    schemes:
      - {scheme: multiplexing, label: Multiplexing}
      - {scheme: nulling, label: WDMA}
      - {scheme: digital-array, label: "Digital, spread", system: &spread {array_place: spread}}
      - {scheme: hybrid-array, label: "Hybrid, spread", system: *spread}
      - {scheme: digital-array, label: "Digital, along y", system: &along-y {array_axis: y}}
      - {scheme: hybrid-array, label: "Hybrid, along y", system: *along-y}
      - {scheme: multiplexing, label: "Multiplexing, blind", knows_physics: false}
      - {scheme: nulling, label: "WDMA, blind", knows_physics: false}
      - {scheme: digital-array, label: "Digital, along y, blind", knows_physics: false, system: *along-y}
    compare_to: Digital, along y
