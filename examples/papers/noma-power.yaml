# The least power with which one pinching antenna serves two users, by NOMA and by TDMA.
# After Ding and Poor, zhiguo-ding/pinching-antenna-location. docs/other-papers.md says what was checked.
drops: 200
system:
  {waveguides: 1, antennas: 1, user_count: 2, length_m: 40, width_m: 10, objective: min-power, power_dbm: 40}
studies:
  - name: noma-power
    vary: min_rate
    values: [0.5, 1, 2, 3, 4, 5]
    figure: {bound: false, legend: lower right}
    schemes:
      - {scheme: noma, label: NOMA}
      - {scheme: tdma, label: "TDMA, one place", options: {placement: shared}}
      - {scheme: tdma, label: "TDMA, a place for each user"}
      - {scheme: tdma, label: "TDMA, fixed antenna", options: {placement: fixed}}
