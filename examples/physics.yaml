# Which conclusions survive real physics? Each architecture is designed for it, and blind to it.
drops: 100
studies:
  - name: which-conclusions-survive
    title: Which conclusions survive?
    xlabel: Physics
    cases:
      The paper's: {}
      Unequal radiation: {radiation: proportional}
      400 MHz band: {bandwidth_mhz: 400}
      Rician fading: {channel: rician} # at 10 dB
      Four walls: {channel: room}
    schemes:
      - {scheme: multiplexing, label: Multiplexing}
      - {scheme: nulling, label: WDMA}
      - {scheme: digital-array, label: Digital array}
      - {scheme: hybrid-array, label: Hybrid array}
      - {scheme: multiplexing, label: "Multiplexing, blind", knows_physics: false}
      - {scheme: nulling, label: "WDMA, blind", knows_physics: false}
      - {scheme: digital-array, label: "Digital array, blind", knows_physics: false}
      - {scheme: hybrid-array, label: "Hybrid array, blind", knows_physics: false}
    compare_to: Digital array
