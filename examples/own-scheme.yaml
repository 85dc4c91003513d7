# Does my algorithm beat these?
studies:
  - name: my-scheme
    vary: antennas
    values: [2, 4, 6, 8]
    schemes: [my_scheme.py:solve, gaa, mrt, nulling]
    compare_to: gaa
