# When does NOMA beat TDMA and WDMA?
drops: 200
studies:
  - name: noma-users # more users than waveguides, which WDMA cannot serve
    vary: user_count
    values: [2, 3, 4, 6]
    system: {objective: max-min, min_rate: 0}
    schemes: &many
      - {scheme: noma, label: NOMA}
      - {scheme: tdma, label: "TDMA, per slot", options: {slots: optimised}}
      - {scheme: tdma, label: "TDMA, shared", options: {placement: shared, slots: optimised}}
      - {scheme: noma, label: "NOMA, fixed", options: {placement: fixed}, system: &spread {array_place: spread}}
      - {scheme: tdma, label: "TDMA, fixed", options: {placement: fixed, slots: optimised}, system: *spread}
  - name: noma-one-waveguide
    vary: min_rate
    values: [0.5, 1, 2, 3, 4]
    system: {waveguides: 1, antennas: 1, user_count: 2, objective: min-power, power_dbm: 40}
    schemes: *many
  - name: noma-or-wdma # two users, who need not be under their own waveguides
    vary: user_area
    values: [strips, room]
    schemes: [{scheme: noma, label: NOMA}, {scheme: nulling, label: WDMA}, {scheme: tdma, label: TDMA}]
