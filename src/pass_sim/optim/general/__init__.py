"""One search for any goal, in any physics and under any errors. It goes on from tuned designs.

search.py        where it starts, which rounds it runs, and when it starts over
drop.py          how a design scores: on the nominal channel, or over draws of the errors
rounds.py        a round, which gives each waveguide a new row of antennas
rows.py          the search for one row, among `candidates.py`, on `links.py`
surrogates.py    what a trial row is worth, while the powers stand still
power_split.py   the same, where they cannot
refit.py         the best signal for antennas that stand still: by `exact.py` where the goal
                 has an exact solver, and else by `signal_search.py`
signals.py       a signal as a few real variables, for `local_search.py`
"""
