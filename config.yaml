# Every value is the default. Your own config needs only the keys that differ; a list replaces
# the list. Paths are relative to this file.

seed: 1                         # of all random numbers
drops: 500                      # random drops of users per point
users: random                   # or a users file, which then decides the drops
listeners: random               # or a file like that, or [[x, y], ...] for all drops
shard_drops: 500                # drops per cached file; at 500, more where that pays
job_minutes: 60                 # cap on the time of a cluster's job
matlab: auto                    # runs .m schemes: auto, matlab, octave or a path
mplstyle: null                  # a Matplotlib style file, or a list of them, applied over ours

system: # the room, the radio and the scenario
  waveguides: 2                 # K: waveguides
  receiving_waveguides: 0       # the last so many of them send nothing
  antennas: 4                   # N: antennas per waveguide or segment
  positions: 20                 # A: sites on each, for discrete schemes
  length_m: 10                  # L: waveguide length (m)
  width_m: 6                    # W: waveguide spacing (m)
  height_m: null                # d: height (m); null is 3, or that of the ends below
  waveguide_ends_m: null        # [[x, y, z], [x, y, z]] for each: its feed and its end; it sets K
  room_m: null                  # [[x0, x1], [y0, y1]]; null is L x K W
  segments: 1                   # M: equal parts of each waveguide, each fed at its start
  segment_mode: multiplexing    # multiplexing: a chain each; aggregation or selection: shared
  frequency_ghz: 28             # f: carrier frequency (GHz)
  n_eff: 1.4                    # n_eff: effective refractive index
  min_spacing_wavelengths: 0.5  # Δ: least antenna spacing (wavelengths)
  power_dbm: 20                 # P_max: total transmit power (dBm)
  noise_dbm: -90                # σ²: noise power (dBm)
  min_rate: 2                   # R_min: least user rate (bit/s/Hz), or a list of U
  feed_power_dbm: null          # cap on each feed's power (dBm), or a list of K
  attenuation_db_per_m: 0       # a: power loss along the waveguide (dB/m)
  user_count: null              # U: users; null is one for each sender
  user_area: strips             # strips: user u under waveguide u mod K; room; or file.py:function
  user_area_options: {}         # that function's keyword arguments
  listener_count: 0             # T: points that hear but are not served
  min_listener_dbm: null        # least power that each listener must receive (dBm)
  objective: sum-rate           # sum-rate, max-min, min-power, secrecy, listener-power, energy-efficiency, proportional-fair or file.py:function
  objective_sense: maximise     # maximise or minimise your own objective
  objective_options: {}         # its keyword arguments
  constraints: null             # file.py:function, which returns margins that must be 0 or more
  constraint_options: {}        # its keyword arguments
  variables: {}                 # of your own goal, as {split: {size: users, range: [0, 1], integer: false}}
  user_weights: null            # U weights, for sum-rate and proportional-fair
  chain_power_w: 0.1            # power that a chain draws (W)
  static_power_w: 0             # power that is always drawn (W)
  amplifier_efficiency: 1       # transmitted power over what the amplifiers draw
  users_cancel_extra: false     # true: users know a design's extra streams, and remove them
  link: downlink                # downlink, or uplink: each user then has its own P_max
  radiation: equal              # how antennas share a feed's power: equal, proportional or adjustable
  radiated_share: null          # what they radiate of it; null is 1, or 0.9 if proportional
  waveguide_model: null         # file.py:function, for its antennas' amplitudes; it replaces those two
  waveguide_options: {}         # that function's keyword arguments
  ports: 1                      # inputs of each waveguide in that model
  bandwidth_mhz: 0              # B: the band (MHz); 0 is the carrier alone
  subcarriers: 64               # F: subcarriers of a band
  channel: line-of-sight        # line-of-sight, rician, room or file.py:function
  channel_options: {}           # that function's keyword arguments
  obstacles: null               # a list of {box: [x0, x1, y0, y1]} or {cylinder: [x, y, r]}; or a function
  obstacle_options: {}          # that function's keyword arguments
  files: []                     # data that your own functions above read; a change solves again
  array_axis: x                 # x or y: the fixed arrays' direction
  array_place: centre           # centre of the room; feed, at its wall; or spread like the waveguides
  placement_error_mm: 0         # standard deviation of each antenna's x (mm)
  location_error_mm: 0          # standard deviation of each user's x and y (mm)
  error_shape: gaussian         # gaussian; or bounded: uniform, with those sizes as radii
  blockage_per_m: 0             # φ: a link of r metres is clear with chance exp(-φ r)
  blockage_exponent: 1          # the power of r in that chance
  csi: nominal                  # nominal, or measured: powers or precoder follow the true channel
  pilot_dbm: null               # power of a pilot in that measurement; null is perfect
  max_outage: null              # chance with which the errors may break a constraint
  steps: 1                      # each drop is a walk of so many steps
  step_ms: 100                  # time from one step to the next (ms)
  user_speed_m_s: 0             # at which each user walks (m/s)
  antenna_speed_m_s: null       # the most at which an antenna moves (m/s); null is at once
  place_every: 1                # antennas move only at every so many steps

solver: # the algorithms' constants
  tolerance: 1e-06              # ε: threshold of Algorithms 1, 2 and 5
  sca_backend: compiled         # solver of Algorithm 1's subproblem: compiled or cvxpy
  sca_max_steps: 500            # cap on Algorithm 1
  ao_max_rounds: 50             # cap on Algorithm 5
  first_step: 10                # τ: first step size in Algorithm 2
  step_shrink: 0.5              # ω_τ: step size factor
  armijo: 0.01                  # δ: Armijo's constant
  saturation: 6                 # largest argument of tanh in a step
  gaa_max_steps: 100            # l_max: cap on Algorithm 2
  penalty: 0.0001               # β: first penalty in Algorithm 3
  penalty_growth: 10            # ω_β: penalty factor
  smoothing: 1                  # ρ: first smoothing in Algorithm 3
  smoothing_shrink: 0.1         # ω_ρ: smoothing factor
  penalty_max_rounds: 12        # cap on Algorithm 3
  matching_tries: 200           # random matchings tried for a feasible start
  matching_max_rounds: 100      # cap on Algorithm 4
  effort: 1                     # of the general search: more takes longer, and may find better

audit: # the check of the compiled Algorithm 1
  samples: 24                   # power problems re-solved with CVXPY
  tolerance: 0.001              # largest sum-rate difference (bit/s/Hz)

# Each study gives one table and one figure. Its keys:
#   name:           names the table and the figure
#   kind:           sweep, cdf, layout, convergence, gain-map, beam-map, gap, robustness, rate-region, timeline
#   schemes:        scheme names, or entries with the keys below
#   vary:           a system key, solver.KEY, options.KEY, or one such as objective_options.KEY
#   values:         its values: a list, "start:step:stop" or {from: 0, to: 30, step: 5}
#   cases:          names, each with its own system keys; with vary, each is a set of curves
#   by:             a second key and its values, as {antennas: [2, 4]}
#   metric:         sum_rate, worst_rate, power_dbm, secrecy_rate, listener_dbm, energy_efficiency, geometric_mean_rate, weighted_rate, objective_value, outage, seconds or file.py:function
#   average:        what a sweep plots: mean, or median where a few drops rule the mean
#   metric_sense:   maximise if more of your own metric is better, or minimise
#   metric_options: your own metric's keyword arguments
#   in_outage:      how your own metric counts an outage: zero or skip
#   system:         system keys for this study alone
#   solver:         solver keys for this study alone
#   users:          a users file, or random, for this study alone
#   listeners:      its listeners, for this study alone
#   at:             one drop, as [x, y] or [x, y, z] for each user (m)
#   keep_rows:      false keeps only sums; null is true up to 1,000,000 drops
#   compare_to:     the scheme or label that paired differences refer to; else the first
#   trace:          what convergence shows: placement, or alternation
#   title:          above the figure
#   xlabel:         in place of the figure's own x label
#   ylabel:         in place of its y label
#   caption:        begins its caption in the report
#   math:           true: $...$ in its labels and title is mathematics
#   axes:           xlim, ylim, xscale, yscale, xticks, yticks
#   figure:         width, height, legend, bands, bound

# An entry under schemes has these keys:
#   scheme:         a built-in name, file.py:function or file.m
#   formula:        or a file.py:function that gives the metric
#   checks:         the label of the curve that a formula predicts
#   label:          its name in legends and in the label column
#   options:        keyword arguments
#   system:         its own system keys; none may change the drops
#   style:          its line: color, marker, linestyle, linewidth and so on
#   files:          data that it reads; a change solves it again
#   on_error:       stop, or outage: count an exception, a time-out or None as one
#   timeout_s:      time limit for one drop (s)
#   knows_errors:   whether it sees the errors; null is true for ours, and false for yours
#   knows_physics:  false has it design for the paper's physics
#   start:          a scheme or label; ours goes on from its design too
#   spot_check:     false reuses its results without solving a drop again
#   resources:      on a cluster: mem_mb, threads, gpu, runtime, slurm_partition

# A study's axes have these:
#   xlim:           [left, right]; null leaves an end as it is
#   ylim:           [bottom, top]
#   xscale:         linear, log or symlog
#   yscale:         the same
#   xticks:         a list of numbers
#   yticks:         the same

# And its figure these:
#   width:          column, which is the default; page; or inches
#   height:         in inches
#   legend:         above, below, none, or a place inside such as upper left
#   bands:          false hides the 95% intervals
#   bound:          false hides the bound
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
