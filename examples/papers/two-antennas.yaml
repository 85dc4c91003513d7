# Two users with two antennas each, on four waveguides. The goal is the sum of their log-det rates.
drops: 10
system:
  waveguides: 4
  width_m: 3
  antennas: 2
  user_area: two_antennas.py:pairs
  min_rate: 0
  objective: two_antennas.py:log_det
studies:
  - name: two-antennas
    vary: power_dbm
    values: [-20, 0, 20]
    ylabel: Sum of log-det rates (bit/s/Hz)
    schemes:
      - {scheme: multiplexing, label: Multiplexing}
      - {scheme: two_antennas.py:block_diagonal, label: Block diagonalisation}
      - {scheme: digital-array, label: "Digital, spread", system: &spread {array_place: spread}}
      - {scheme: hybrid-array, label: "Hybrid, spread", system: *spread}
