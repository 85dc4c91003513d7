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
    schemes: &schemes
      - {scheme: robust-multiplexing, label: Multiplexing}
      - {scheme: robust, label: WDMA}
      - {scheme: tdma, label: TDMA}
      - {scheme: digital-array, label: "Digital, spread", system: &spread {array_place: spread}}
      - {scheme: hybrid-array, label: "Hybrid, spread", system: *spread}
      - {scheme: digital-array, label: "Digital, along y", system: &along-y {array_axis: y}}
      - {scheme: hybrid-array, label: "Hybrid, along y", system: *along-y}
    compare_to: Digital, along y
  - name: blockage
    vary: blockage_per_m
    values: [0, 0.01, 0.03, 0.1]
    system: {placement_error_mm: 0.1, location_error_mm: 30}
    schemes: *schemes
    compare_to: Digital, spread
  - name: pilots
    vary: pilot_dbm
    values: [-20, -10, 0, 10, 20, 30]
    system: {placement_error_mm: 0.1, location_error_mm: 30}
    schemes:
      - {scheme: robust-multiplexing, label: Multiplexing}
      - {scheme: robust, label: WDMA}
      - {scheme: tdma, label: TDMA}
      - {scheme: digital-array, label: "Digital, spread", system: *spread}
      - {scheme: hybrid-array, label: "Hybrid, spread", system: *spread}
      - {scheme: digital-array, label: "Digital, along y", system: *along-y}
      - {scheme: hybrid-array, label: "Hybrid, along y", system: *along-y}
      # A weak pilot can be worse than none: these two steer by the users' reported places.
      - {scheme: digital-array, label: "Digital, by location", system: &no-pilots {array_axis: y, csi: nominal, pilot_dbm: null}}
      - {scheme: hybrid-array, label: "Hybrid, by location", system: *no-pilots}
    compare_to: Digital, along y
