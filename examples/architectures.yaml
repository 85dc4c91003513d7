# Is WDMA the right architecture? gaa and nulling are WDMA.
studies:
  - name: rivals-power
    vary: power_dbm
    values: [-10, 0, 10, 20, 30]
    schemes: &schemes [nulling, gaa, multiplexing, tdma, digital-array, hybrid-array, conventional]
  - name: rivals-antennas
    vary: antennas
    values: [1, 2, 4, 6, 8]
    schemes: *schemes
  - name: rivals-waveguides
    vary: waveguides
    values: [1, 2, 3, 4, 5, 6]
    schemes: *schemes
