# Does it survive real hardware? The three studies share their solves at the defaults.
studies:
  - name: attenuation
    vary: attenuation_db_per_m
    values: [0, 0.08, 0.25, 0.5, 0.75, 1]
    schemes: &schemes [gaa, nulling, mrt, matching, discrete-search, conventional, tdma]
  - name: placement-error
    kind: robustness
    vary: placement_error_mm
    values: [0, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1]
    schemes: *schemes
  - name: location-error
    kind: robustness
    vary: location_error_mm
    values: [0, 1, 3, 10, 30, 100, 300]
    schemes: *schemes
