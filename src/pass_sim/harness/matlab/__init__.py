"""Users' schemes in MATLAB or Octave."""
