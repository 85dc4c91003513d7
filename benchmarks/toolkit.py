"""What a user's scheme pays: our rates against NumPy's, and a drop's cost around the solving."""

import timeit
from collections.abc import Callable

import numpy as np

import pass_sim as ps
from benchmarks.common import RELEASE, figures, released, show
from pass_sim.numerics.arrays import Floats

_CALLS = ["A drop of a built-in scheme, around its solving", "The same for your own scheme"]
_CALLS += ["`ps.rates` of one layout", "Of 10,000 layouts"]
_THEIR_TIMES = """
import time, timeit, numpy as np, pass_sim as ps
system, design = ps.System(), ps.Design([[1, 2, 3, 4], [5, 6, 7, 8]], [0.05, 0.05])
def cost(scheme, drops):
    began = time.perf_counter()
    table = ps.solve(scheme, system, ps.draw_users(system, drops))
    solving = table.seconds.sum()  # first, so that a garbage collection that is due is timed too
    return (time.perf_counter() - began - solving) / drops * 1e6
for scheme in ("mrt", lambda *_: design):
    cost(scheme, 10)
    print(min(cost(scheme, 10_000) for _ in range(3)))
(users,), rng = ps.draw_users(system, 1), np.random.default_rng(0)
for batch, calls in [((), 5000), ((10_000,), 10)]:
    x, p = rng.uniform(0, 10, (*batch, 2, 4)), rng.uniform(0, 0.05, (*batch, 2))
    print(1e6 * min(timeit.repeat(lambda: ps.rates(system, users, x, p), number=calls)) / calls)
"""


def numpy_rates(system: ps.System, users: Floats) -> Callable[[Floats, Floats], Floats]:
    """Vectorised over any leading axes, with what depends only on the drop worked out ahead."""
    offset2 = (users[:, 1] - system.waveguide_y_m[:, None]) ** 2 + system.height_m**2
    turn, scale = -2j * np.pi / system.wavelength_m, system.eta**2 / system.antennas
    user_x, noise, n_eff = users[:, :1], system.noise_w, system.n_eff

    def rates(layouts: Floats, powers: Floats) -> Floats:
        x = layouts[..., None, :]
        r = np.sqrt((x - user_x) ** 2 + offset2[..., None])
        received = abs((np.exp(turn * (r + n_eff * x)) / r).sum(axis=-1)) ** 2 * scale
        received *= powers[..., None]
        signal = np.diagonal(received, axis1=-2, axis2=-1)
        return np.log2(1 + signal / (received.sum(axis=-2) - signal + noise))

    return rates


def main() -> None:
    system, rng = ps.System(), np.random.default_rng(0)
    (users,), rows = ps.draw_users(system, 1), []
    plain = numpy_rates(system, users)
    for batch, calls in [((), 5000), ((10_000,), 10)]:
        x, p = rng.uniform(0, 10, (*batch, 2, 4)), rng.uniform(0, 0.05, (*batch, 2))
        np.testing.assert_allclose(ps.rates(system, users, x, p), plain(x, p), atol=1e-7)
        names = {"ps": ps, "plain": plain, "system": system, "users": users, "x": x, "p": p}
        theirs, ours = (
            1e6 * min(timeit.repeat(call, number=calls, globals=names)) / calls
            for call in ("plain(x, p)", "ps.rates(system, users, x, p)")
        )
        rows.append([f"{x.size // 8:,}", figures(theirs), figures(ours), f"{theirs / ours:.1f}x"])
    show("ps.rates against NumPy", ["Layouts", "NumPy, µs", "Ours, µs", "Ratio"], rows)

    turns = [[run("-c", _THEIR_TIMES).split() for run in released()] for _ in range(3)]
    rows = [
        [name, figures(now), f"{now / then:.2f}x"]
        for name, then, now in zip(_CALLS, *np.array(turns, float).min(axis=0), strict=True)
    ]
    show("What a scheme pays", ["", "µs", f"Over {RELEASE}'s"], rows)
