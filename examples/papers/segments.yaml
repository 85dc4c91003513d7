# One user's uplink through a waveguide of 100 m that is cut into segments.
# After arXiv:2509.10666. docs/other-papers.md says what was checked.
drops: 50
system:
  link: uplink
  waveguides: 1
  antennas: 1
  length_m: 100
  width_m: 20
  power_dbm: 10
  attenuation_db_per_m: 0.08
  min_rate: 0
studies:
  - name: segments
    vary: segments
    values: [1, 2, 5, 10, 20, 50, 100]
    ylabel: Mean rate (bit/s/Hz)
    schemes:
      - {scheme: multiplexing, label: Multiplexing}
      - {scheme: multiplexing, label: Aggregation, system: {segment_mode: aggregation}}
      - {scheme: multiplexing, label: Selection, system: {segment_mode: selection}}
      - {scheme: multiplexing, label: No segments, system: {segments: 1}}
    compare_to: No segments
