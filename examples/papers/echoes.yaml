# Two waveguides serve two users and light up a target. Two more receive its echo.
drops: 20
system:
  waveguides: 4
  receiving_waveguides: 2
  antennas: 2
  width_m: 3
  listener_count: 1
  objective: echoes.py:position_error_mm
  objective_sense: minimise
studies:
  - name: echoes
    vary: min_rate
    values: [2, 6, 10]
    average: median
    ylabel: Median position error bound (mm)
    schemes:
      - {scheme: multiplexing, label: Multiplexing}
      - {scheme: digital-array, label: "Digital, spread", system: &spread {array_place: spread}}
      - {scheme: hybrid-array, label: "Hybrid, spread", system: *spread}
