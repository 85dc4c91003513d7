# For my placement accuracy, location accuracy and blockage, which architecture should I build?
drops: 200
system:
  csi: measured # every architecture measures its channel once the antennas stand
  blockage_per_m: 0 # try yours: --set system.blockage_per_m=0.01
studies:
  - name: which-architecture
    vary: location_error_mm
    values: [0, 10, 100, 300]
    by: {placement_error_mm: [0, 0.1, 0.5, 2]}
    xlabel: User location error, standard deviation (mm)
    schemes: &schemes
      - {scheme: robust-multiplexing, label: Multiplexing}
      - {scheme: robust, label: WDMA}
      - {scheme: tdma, label: TDMA}
      - {scheme: digital-array, label: Digital array}
      - {scheme: hybrid-array, label: Hybrid array}
      - {scheme: conventional, label: "Paper's array"}
  - name: blockage
    vary: blockage_per_m
    values: [0, 0.01, 0.03, 0.1]
    system: {placement_error_mm: 0.1, location_error_mm: 30}
    schemes: *schemes
