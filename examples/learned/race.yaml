# Can a small network place the antennas? Run train.py first; it needs PyTorch.
studies:
  - name: learned
    schemes:
      - &network {scheme: scheme.py:solve, label: Network, files: [weights.pt]}
      - mrt
      - gaa
      - nulling
    compare_to: gaa
  - name: learned-location-error
    vary: location_error_mm
    values: [0, 10, 30, 100]
    schemes: [*network, mrt, gaa, {scheme: nulling, label: nulling, knows_errors: false}] # all blind
    compare_to: gaa
