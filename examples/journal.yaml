# A figure in a journal's style. Change any key below, and run again: nothing is solved again.
drops: 100
mplstyle: journal.mplstyle
studies:
  - name: journal
    vary: power_dbm
    values: "-10:5:30"
    math: true
    ylabel: Sum rate, $R_1 + R_2$ (bit/s/Hz)
    axes: {xlim: [-10, 30], ylim: [0, 40], yticks: [0, 10, 20, 30, 40]}
    figure: {width: column, height: 2.6, legend: lower right, bands: false, bound: false}
    schemes:
      - {scheme: nulling, label: "WDMA, $N = 16$", system: {antennas: 16}, style: {color: red, marker: o}}
      - {scheme: nulling, label: "WDMA, $N = 4$", style: {color: red, marker: s, linestyle: "--"}}
      - {scheme: hybrid-array, label: "Hybrid array, $N = 4$", system: {array_place: spread}, style: {color: blue, marker: ^, linestyle: -.}}
  - name: beams
    kind: beam-map
    at: [[3, -4], [7, 4]]
    schemes:
      - {scheme: digital-array, label: Digital array, system: {array_axis: y}}
      - {scheme: multiplexing, label: Multiplexing}
