"""The search for any goal, in any physics and under any errors. It goes on from tuned designs.

search.py        where it starts, and which of the two ways below it takes
drop.py          how a design scores: on the nominal channel, or over draws of the errors
refit.py         the best signal for antennas that stand still
links.py         the links of trial antennas, and beams.py the precoders that follow them

On segments, it starts from `segment_starts.py` and from `segment_focus.py`.

If it knows the form of the goal, as for the sum rate or for listeners:

rounds.py        a round, which gives each waveguide a new row of antennas
rows.py          the search for one row, among `candidates.py`
surrogates.py    what a trial row is worth, while the powers stand still
power_split.py   the same, where they cannot
shared_feed.py   small moves of all the segments that share a feed
exact.py         a signal by the exact solvers; or else by `signal_search.py`
signals.py       a signal as a few real variables, for `local_search.py`

If it knows only the goal's values:

goal_search.py   its steps, of which `walks.py` has the longest
space.py         all that is free in a design, as one vector; with `trial_rates.py`
moves.py         other rows and signals, to be screened
polish.py        SLSQP from there, with scales that it finds itself
more_streams.py  starts with a common stream, or with extra ones
evolution.py     a last step for goals with corners
"""
