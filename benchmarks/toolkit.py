"""What a user's scheme pays: our rates against NumPy's, and a drop's cost around the solving."""

import timeit
from collections.abc import Callable

import numpy as np

import pass_sim as ps
from benchmarks.common import figures, released, show
from pass_sim.numerics.arrays import Floats

_AROUND_THE_SOLVING = """
import time, pass_sim as ps
system, design = ps.System(), ps.Design([[1, 2, 3, 4], [5, 6, 7, 8]], [0.05, 0.05])
def cost(scheme, drops):
    began = time.perf_counter()
    table = ps.solve(scheme, system, ps.draw_users(system, drops))
    return (time.perf_counter() - began - table.seconds.sum()) / drops * 1e6
for scheme in ("mrt", lambda *_: design):
    cost(scheme, 10)
    print(min(cost(scheme, 10_000) for _ in range(3)))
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
    for batch, calls, target in [((), 5000, 3), ((10_000,), 10, 8)]:
        x, p = rng.uniform(0, 10, (*batch, 2, 4)), rng.uniform(0, 0.05, (*batch, 2))
        np.testing.assert_allclose(ps.rates(system, users, x, p), plain(x, p), atol=1e-7)
        names = {"ps": ps, "plain": plain, "system": system, "users": users, "x": x, "p": p}
        theirs, ours = (
            1e6 * min(timeit.repeat(call, number=calls, globals=names)) / calls
            for call in ("plain(x, p)", "ps.rates(system, users, x, p)")
        )
        ratio = f"{theirs / ours:.1f}x"
        rows.append([f"{x.size // 8:,}", figures(theirs), figures(ours), ratio, f"{target}x"])
    show("ps.rates against NumPy", ["Layouts", "NumPy, µs", "Ours, µs", "Ratio", "Target"], rows)

    costs = [map(float, python("-c", _AROUND_THE_SOLVING).split()) for python in released()]
    rows = [
        [name, figures(then), figures(now), f"{now / then:.0%}", "33%"]
        for name, then, now in zip(["A built-in scheme", "Your own"], *costs, strict=True)
    ]
    show("A drop's drawing, checks and row, µs", ["", "0.1.0", "Now", "Share", "Target"], rows)
