"""The moves that propose other rows of antennas. moves.py puts them into a point.

drawn.py, swaps.py   quick rows, new for each screening
library.py           rows from a search of each waveguide, with aims.py and partners.py
row_search.py        that search: among candidates.py and cancelling.py, by surrogates.py
segment_focus.py     a first layout on segments
"""
