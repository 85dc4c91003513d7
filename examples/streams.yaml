# Streams beyond the users'. Where do rate splitting, artificial noise and a sensing stream pay?
drops: 20
shard_drops: 10
system: {array_place: spread} # for the fixed antennas, unless an entry says otherwise
studies:
  - name: rate-splitting
    title: Rate splitting on two waveguides
    system: {objective: max-min, user_area: room, min_rate: 0}
    vary: user_count
    values: [2, 3, 4, 5]
    schemes:
      - {scheme: multiplexing, label: Rate splitting, options: &split {rate_splitting: true}}
      - {scheme: multiplexing, label: Multiplexing}
      - {scheme: noma, label: NOMA}
      - {scheme: tdma, label: TDMA}
      - {scheme: hybrid-array, label: "Hybrid, splitting", options: *split}
      - {scheme: digital-array, label: "Digital, spread"}
      - {scheme: digital-array, label: "Digital, along y", system: &along-y {array_place: centre, array_axis: y}}
    compare_to: NOMA

  - name: artificial-noise
    title: Artificial noise against three eavesdroppers
    xlabel: Users, on two feeds
    system: {objective: secrecy, listener_count: 3, antennas: 1, min_rate: 0}
    vary: user_count
    values: [1, 2]
    schemes:
      - {scheme: multiplexing, label: With noise, options: &extra {extra_streams: 1}}
      - {scheme: multiplexing, label: Multiplexing}
      - {scheme: tdma, label: TDMA}
      - {scheme: conventional, label: Array with noise, options: *extra}
      - {scheme: conventional, label: Array}
    compare_to: Multiplexing

  - name: sensing-power
    title: A stream for the targets alone, beside one user
    xlabel: Targets
    ylabel: Power at the weakest target (dBm)
    system: {objective: listener-power, user_count: 1, min_rate: 8, users_cancel_extra: true}
    vary: listener_count
    values: [1, 3, 8]
    solver: {effort: 2} # or the longer search of a scheme with the option would seem to be a gain
    schemes:
      - {scheme: multiplexing, label: With the stream, options: *extra}
      - {scheme: multiplexing, label: Multiplexing}
      - {scheme: digital-array, label: "Digital, spread, with it", options: *extra}
      - {scheme: digital-array, label: "Digital, spread"}
      - {scheme: digital-array, label: "Digital, along y", system: *along-y}
    compare_to: Multiplexing

  - name: sensing-information
    title: Sensing three targets, beside one user
    xlabel: Streams for sensing alone
    ylabel: Information in the echoes (bit)
    system:
      objective: my_goal.py:sensing_bits
      user_count: 1
      listener_count: 3
      min_rate: 8
      users_cancel_extra: true
    vary: options.extra_streams
    values: [0, 1, 2]
    schemes:
      - {scheme: multiplexing, label: Multiplexing}
      - {scheme: digital-array, label: "Digital, spread"}
      - {scheme: digital-array, label: "Digital, along y", system: *along-y}
      - {scheme: hybrid-array, label: "Hybrid, spread"}
      - {scheme: hybrid-array, label: "Hybrid, along y", system: *along-y}
    compare_to: Multiplexing
