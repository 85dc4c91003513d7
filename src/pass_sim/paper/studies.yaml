studies:
  # The figures of "Waveguide Division Multiple Access for Pinching-Antenna Systems (PASS)"
  - name: convergence-gaa
    caption: Fig. 6a of the paper.
    kind: convergence
    trace: placement
    system: {antennas: 2}
    schemes:
      - &gaa {scheme: gaa, label: "GAA, continuous"}
  - name: convergence-matching
    caption: Fig. 6b of the paper.
    kind: convergence
    trace: placement
    vary: antennas
    values: [2, 3]
    system: {waveguides: 2, positions: 20}
    schemes:
      - &matching {scheme: matching, label: "Matching, discrete"}
      - {scheme: es, label: "ES, discrete"}
  - name: convergence-ao
    caption: Fig. 6c of the paper.
    kind: convergence
    schemes: [*gaa, *matching]
  - name: power
    caption: Fig. 7 of the paper.
    vary: power_dbm
    values: [0, 5, 10, 15, 20, 25, 30]
    schemes: &five
      - *gaa
      - {scheme: mrt, label: "MRT, continuous"}
      - *matching
      - &rounded {scheme: gaa-discrete, label: "GAA, discrete"}
      - {scheme: conventional, label: Conventional antenna}
  - name: gain-map
    caption: Fig. 8 of the paper.
    kind: gain-map
    at: [[3, -5], [7, 5]]
    system: {waveguides: 2}
    schemes: [*gaa]
  - name: antennas
    caption: Fig. 9 of the paper.
    vary: antennas
    values: [2, 3, 4, 5, 6, 7, 8, 9, 10]
    system: {positions: 10}
    schemes: *five
  - name: length
    caption: Fig. 10 of the paper.
    vary: length_m
    values: [5, 10, 15, 20, 25, 30]
    schemes: *five
  - name: positions
    caption: Fig. 11 of the paper.
    vary: positions
    values: [10, 20, 50, 100, 200, 500, 1000, 2000, 5000]
    schemes: [*gaa, *matching, *rounded]

  # Beyond the paper
  - name: fair-arrays
    title: Pinching against as many fixed antennas
    caption: PASS against the paper's array, and against six that have as many antennas as PASS.
    vary: length_m
    values: [5, 10, 15, 20, 25, 30]
    schemes:
      - {scheme: nulling, label: "WDMA, continuous"}
      - {scheme: discrete-adaptive, label: "WDMA, on sites"}
      - {scheme: digital-array, label: "Digital, spread", system: &spread {array_place: spread}}
      - {scheme: hybrid-array, label: "Hybrid, spread", system: *spread}
      - {scheme: digital-array, label: "Digital, along y", system: &along-y {array_axis: y}}
      - {scheme: hybrid-array, label: "Hybrid, along y", system: *along-y}
      - {scheme: digital-array, label: "Digital, along x"}
      - {scheme: hybrid-array, label: "Hybrid, along x"}
      - {scheme: conventional, label: "Paper's array"}
  - name: limit-antennas
    title: Stronger schemes, with more antennas
    vary: antennas
    values: [2, 3, 4, 5, 6, 7, 8, 9, 10]
    system: {positions: 10}
    schemes: [gaa, nulling, matching, discrete-search, discrete-adaptive]
  - name: limit-positions
    title: Stronger schemes, with more sites
    vary: positions
    values: [10, 20, 50, 100, 200, 500, 1000, 2000, 5000]
    schemes: [gaa, nulling, matching, discrete-search, discrete-adaptive]
  - name: limit-waveguides
    title: Stronger schemes, with more waveguides
    vary: waveguides
    values: [2, 3, 4, 5, 6, 7, 8]
    users: random # a users file would fix K
    schemes: [gaa, nulling, matching, discrete-search, discrete-adaptive]
  - name: limit-gaps
    kind: gap
    system: {waveguides: 2, positions: 20}
    schemes: [gaa, mrt, nulling, matching, gaa-discrete, discrete-search, discrete-adaptive, es]
