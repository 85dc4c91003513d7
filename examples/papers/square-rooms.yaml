# One pinching antenna against one fixed antenna, in square rooms of three sizes.
# After Ding, Schober and Poor, arXiv:2412.02376. docs/other-papers.md says what was checked.
drops: 2000
shard_drops: 2000
system: {waveguides: 1, antennas: 1, min_rate: 0}
studies:
  - name: square-rooms
    math: true
    cases:
      $D$ = 10 m: {length_m: 10, width_m: 10}
      $D$ = 20 m: {length_m: 20, width_m: 20}
      $D$ = 40 m: {length_m: 40, width_m: 40}
    vary: power_dbm
    values: "0:10:30"
    ylabel: Mean rate (bit/s/Hz)
    figure: {bands: false}
    schemes:
      - {scheme: mrt, label: Pinching, style: {color: "#B2182B", marker: o}}
      - {scheme: conventional, label: Fixed}
    compare_to: Fixed
