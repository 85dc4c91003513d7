# For my placement accuracy, location accuracy and blockage, which architecture should I build?
# Every scheme here designs for the errors.
drops: 100
shard_drops: 50
system:
  csi: measured # every architecture measures its channel once the antennas stand
  blockage_per_m: 0 # try yours: --set system.blockage_per_m=0.01
studies:
  - name: which-architecture
    vary: location_error_mm
    values: [0, 100, 300]
    by: {placement_error_mm: [0, 0.1, 0.5, 2]}
    schemes: &schemes
      - &multiplexing {scheme: multiplexing, label: Multiplexing}
      - &wdma {scheme: nulling, label: WDMA}
      - &digital {scheme: digital-array, label: "Digital, spread", system: &spread {array_place: spread}}
      - &best-digital {scheme: digital-array, label: "Digital, best places", system: *spread, options: &installed {layout: installed}}
      - &best-hybrid {scheme: hybrid-array, label: "Hybrid, best places", system: *spread, options: *installed}
      - &along-y {scheme: digital-array, label: "Digital, along y", system: {array_axis: y}}
    compare_to: Digital, along y
  - name: blockage
    vary: blockage_per_m
    values: [0, 0.01, 0.03, 0.1]
    system: {placement_error_mm: 0.1, location_error_mm: 30}
    schemes: *schemes
    compare_to: Digital, best places
  - name: pilots
    vary: pilot_dbm
    values: [-10, 0, 10, 20]
    system: {placement_error_mm: 0.1, location_error_mm: 30}
    schemes:
      - *multiplexing
      - *wdma
      - *best-hybrid
      - *along-y
      # A weak pilot can be worse than none: this one steers by the users' reported places.
      - {scheme: digital-array, label: "Digital, by location", system: {array_axis: y, csi: nominal, pilot_dbm: null}}
    compare_to: Digital, along y
  - name: installed
    title: Must the antennas move?
    cases:
      10 m room: {length_m: 10}
      30 m room: {length_m: 30}
      Two hot spots: {user_area: hall.py:hot_spots}
    schemes:
      - *multiplexing
      - *wdma
      - {scheme: multiplexing, label: "Multiplexing, installed", options: *installed}
      - *digital
      - *best-digital
      - *best-hybrid
    compare_to: Digital, best places
