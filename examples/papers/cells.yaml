# The least power for four cells, each with one waveguide, one antenna and one user.
# After arXiv:2602.19459. docs/other-papers.md says what was checked.
drops: 200
system:
  waveguide_ends_m:
    - [[0, -5, 3], [40, -5, 3]]
    - [[40, -5, 3], [80, -5, 3]]
    - [[0, 5, 3], [40, 5, 3]]
    - [[40, 5, 3], [80, 5, 3]]
  width_m: 10
  antennas: 1
  noise_dbm: -70
  objective: min-power
  power_dbm: 60 # so high that a drop fails through interference, not for want of power
studies:
  - name: cells
    vary: min_rate
    values: [0.25, 0.5, 1, 1.5, 2]
    average: median
    figure: {bound: false}
    schemes:
      - {scheme: nulling, label: Optimised}
      - {scheme: cells.py:above_the_user, label: Above the user}
      - {scheme: cells.py:at_the_centre, label: Fixed at the centre}
