"""The number of threads changes no design, and a caller gets its own back."""

import numpy as np
import pytest
from threadpoolctl import threadpool_info, threadpool_limits

import pass_sim as ps
from tests.helpers import made, own, solved, tables

KEYS = {"objective": "secrecy", "listener_count": 2}


def threads():
    return {library["num_threads"] for library in threadpool_info()}


@pytest.mark.xdist_group("jobs")
@pytest.mark.slow
def test_solve_gives_the_designs_of_a_run_whatever_the_threads(tmp_path):
    rows = tables(made(tmp_path, own("multiplexing", system=KEYS, drops=2))[1])["s.parquet"]
    with threadpool_limits(2):
        assert solved("multiplexing", 2, **KEYS).slots.tolist() == [row["slots"] for row in rows]


def test_a_scheme_a_measurement_and_allocate_power_have_one_thread():
    seen = set()

    def goal(system, outcome):
        if outcome.users_m[0, 0] == 1 and 0 < outcome.power_w < 0.05 and not seen:  # in a search
            seen.update(threads())
        return -outcome.power_w

    def scheme(system, users, rng):
        assert threads() == {1}
        return ps.Design(users[:, :1], np.full(2, 0.05))

    system, users = ps.System(objective=goal, csi="measured"), [[1, -3], [8, 3]]
    for call in (ps.solve, lambda _, *given: ps.allocate_power(*given, [[1], [8]])):
        seen.clear()
        ps.solve("mrt", ps.System(csi="measured"), users)  # which loads all the libraries
        with threadpool_limits(2):
            before = threads()
            call(scheme, system, users)
            assert seen == {1} and threads() == before
