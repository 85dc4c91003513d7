studies:
  # The figures of "Waveguide Division Multiple Access for Pinching-Antenna Systems (PASS)"
  - name: convergence-gaa # Fig. 6a
    kind: convergence
    trace: placement
    system: {antennas: 2}
    schemes: [gaa]
  - name: convergence-matching # Fig. 6b
    kind: convergence
    trace: placement
    vary: antennas
    values: [2, 3]
    system: {waveguides: 2, positions: 20}
    schemes: [matching, es]
  - name: convergence-ao # Fig. 6c
    kind: convergence
    schemes: [gaa, matching]
  - name: power # Fig. 7
    vary: power_dbm
    values: [0, 5, 10, 15, 20, 25, 30]
    schemes: [gaa, mrt, matching, gaa-discrete, conventional]
  - name: gain-map # Fig. 8
    kind: gain-map
    at: [[3, -5], [7, 5]]
    system: {waveguides: 2}
    schemes: [gaa]
  - name: antennas # Fig. 9
    vary: antennas
    values: [2, 3, 4, 5, 6, 7, 8, 9, 10]
    system: {positions: 10}
    schemes: [gaa, mrt, matching, gaa-discrete, conventional]
  - name: length # Fig. 10
    vary: length_m
    values: [5, 10, 15, 20, 25, 30]
    schemes: [gaa, mrt, matching, gaa-discrete, conventional]
  - name: positions # Fig. 11
    vary: positions
    values: [10, 20, 50, 100, 200, 500, 1000, 2000, 5000]
    schemes: [gaa, matching, gaa-discrete]

  # Beyond the paper
  - name: limit-antennas
    vary: antennas
    values: [2, 3, 4, 5, 6, 7, 8, 9, 10]
    system: {positions: 10}
    schemes: [gaa, nulling, matching, discrete-search, discrete-adaptive]
  - name: limit-positions
    vary: positions
    values: [10, 20, 50, 100, 200, 500, 1000, 2000, 5000]
    schemes: [gaa, nulling, matching, discrete-search, discrete-adaptive]
  - name: limit-waveguides
    vary: waveguides
    values: [2, 3, 4, 5, 6, 7, 8]
    users: random # a users file would fix K
    schemes: [gaa, nulling, matching, discrete-search, discrete-adaptive]
  - name: limit-gaps
    kind: gap
    system: {waveguides: 2, positions: 20}
    schemes: [gaa, mrt, nulling, matching, gaa-discrete, discrete-search, discrete-adaptive, es]
