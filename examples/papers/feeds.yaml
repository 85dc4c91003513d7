# Where should lossy waveguides be fed? Both ends give twice the feeds, and so serve more users.
drops: 20
system: {length_m: 30, attenuation_db_per_m: 0.3, min_rate: 0}
studies:
  - name: feeds
    vary: user_count
    values: [1, 2, 3, 4]
    schemes:
      - {scheme: multiplexing, label: One end}
      - {scheme: multiplexing, label: Middle, system: {waveguide_model: feeds.py:middle}}
      - {scheme: multiplexing, label: Both ends, system: {waveguide_model: feeds.py:both_ends, ports: 2}}
      - {scheme: digital-array, label: "Digital, spread", system: &spread {array_place: spread}}
      - {scheme: hybrid-array, label: "Hybrid, spread", system: *spread}
