"""The one search, for any goal in any physics. It goes on from a pool of tuned designs.

search.py        from the pool to the result; refit.py does so for antennas that stand still
pool.py          the starts, scored and given exact signals
conversions.py   brings a start from another architecture, and hardware.py from simpler hardware
rounds.py        the course of the search, and enough.py when it may stop early
uncertainty.py   the samples for the errors, and the margins against them
walks.py         a walk screens the points that the moves propose

space/           all that is free in a design, as one vector; and the samples that judge it
rows/            the moves that propose rows of antennas; signal_moves.py has the others
polish/          from some points to the local optima near them
exact/           shortcuts to the best signal
"""
