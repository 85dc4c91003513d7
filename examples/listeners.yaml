# Listeners hear the signal without being served. What do a target and an eavesdropper cost?
drops: 50
shard_drops: 25
studies:
  - name: rate-against-sensing
    title: The rate against the power that a target needs
    xlabel: Power at the target (dBm)
    system: {listener_count: 1}
    vary: min_listener_dbm
    values: [-58, -54, -50, -48, -46]
    schemes: &schemes
      - {scheme: multiplexing, label: Multiplexing}
      - {scheme: nulling, label: WDMA}
      - {scheme: digital-array, label: "Digital, spread", system: &spread {array_place: spread}}
      - {scheme: hybrid-array, label: "Hybrid, spread", system: *spread}
      - {scheme: digital-array, label: "Digital, along y", system: &along-y {array_axis: y}}
      - {scheme: hybrid-array, label: "Hybrid, along y", system: *along-y}
    compare_to: Digital, spread

  - name: secrecy
    title: Secrecy against the number of eavesdroppers
    xlabel: Eavesdroppers
    system: {objective: secrecy}
    vary: listener_count
    values: [0, 1, 2, 4]
    schemes: *schemes
    compare_to: Digital, spread

  - name: radar-snr # the first study's designs at -50 dBm, under a metric that they do not seek
    system: {listener_count: 1, min_listener_dbm: -50}
    metric: my_metric.py:radar_snr_db
    metric_sense: maximise
    in_outage: skip
    xlabel: Radar SNR (dB)
    schemes: *schemes
    compare_to: Digital, spread
