# Antennas on sites in a ray-traced room. It needs Sionna RT: see docs/physics.md.
drops: 20
system: {channel: "room.py:channel"}
studies:
  - name: ray-traced-sites
    title: Sites in a ray-traced room
    vary: channel_options.reflections
    values: [0, 1, 2]
    xlabel: Most reflections on a path
    schemes:
      - {scheme: discrete-search, label: WDMA}
      - {scheme: discrete-search, label: "WDMA, blind", knows_physics: false}
      - {scheme: digital-array, label: "Digital, spread", system: {array_place: spread}}
      - {scheme: digital-array, label: "Digital, along y", system: {array_axis: y}}
