# Does my MATLAB scheme beat these? It needs MATLAB or Octave on the path.
drops: 50
studies:
  - name: matlab
    vary: power_dbm
    values: [0, 10, 20, 30]
    schemes: [{scheme: my_scheme.m, label: "Proposed, in MATLAB"}, mrt, gaa, nulling]
    compare_to: gaa
