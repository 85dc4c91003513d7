# Users walk at 1.2 m/s for five seconds. How fast must an antenna be to keep up?
drops: 16
system: {steps: 25, step_ms: 200, user_speed_m_s: 1.2}
studies:
  - name: one-walk
    kind: timeline
    at: [[2, -4], [7, 2]]
    system: {antenna_speed_m_s: 0.3}
    schemes:
      - &precoder {scheme: multiplexing, label: Multiplexing}
      - &wdma {scheme: nulling, label: WDMA}
      - &installed {scheme: multiplexing, label: "Multiplexing, installed", options: {layout: installed}}
      - &array {scheme: digital-array, label: "Digital, along y", system: {array_axis: y}}
  - name: antenna-speed
    vary: antenna_speed_m_s
    values: [0, 0.003, 0.01, 0.03, 0.1, 0.3, 1, 3]
    compare_to: Digital, along y
    figure: {bound: false}
    schemes:
      - *precoder
      - *wdma
      - *installed
      - *array
      - {scheme: hybrid-array, label: "Hybrid, spread", system: {array_place: spread}}
