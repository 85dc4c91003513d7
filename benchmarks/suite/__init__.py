"""The suite: how near the search comes to the best known design, on many kinds of problem.

problems.py    the problems, with the functions of goals.py
measure.py     what a scheme reaches on one, and its distance from best_known.csv
rivals.py      the other methods that those values come from; renew.py runs them
checks.py      changes to a problem that must not make its result clearly worse
report.py      the tables
"""
