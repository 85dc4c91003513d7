# Which architecture is fairest, and which needs least power?
drops: 200
studies:
  - name: fairest
    vary: waveguides
    values: [2, 3, 4]
    system: {objective: max-min, min_rate: 0}
    schemes: &schemes
      - multiplexing
      - nulling
      - discrete-multiplexing
      - discrete-adaptive
      - {scheme: tdma, label: tdma, options: {slots: optimised}}
      - digital-array
      - hybrid-array
      - conventional
  - name: least-power
    vary: min_rate
    values: [1, 2, 4, 8]
    average: median # a few drops rule the fixed arrays' mean power
    system: {objective: min-power, power_dbm: 40}
    schemes: *schemes
