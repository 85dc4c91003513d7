"""A channel function that ray-traces a concrete room. It needs `pip install sionna-rt`."""

from functools import lru_cache
from typing import Any

import numpy as np
from sionna import rt

import pass_sim as ps

ROOM = """<scene version="2.1.0">
<bsdf type="itu-radio-material" id="walls">
    <string name="type" value="concrete"/><float name="thickness" value="0.2"/>
</bsdf>
<shape type="cube" id="room">
    <transform name="to_world">
        <scale x="{}" y="{}" z="{}"/><translate x="{}" y="0" z="{}"/>
    </transform>
    <ref id="walls" name="bsdf"/>
</shape>
</scene>"""
MARGIN_M = 1.0  # from the users' area, and the waveguides, to the walls, the floor and the ceiling
RAYS = 20_000  # from each user
AT_ONCE = 200  # antennas


def channel(
    system: ps.System,
    antennas: np.ndarray,
    points: np.ndarray,
    frequency_hz: float,
    reflections: int = 1,
) -> np.ndarray:
    """(antennas, points) amplitudes. A search asks for the same links often, so they are kept."""
    size = (system.length_m, system.waveguides * system.width_m, system.height_m)
    scene, wanted = scene_of(*size, frequency_hz), [tuple(place) for place in antennas.tolist()]
    columns = []
    for point in map(tuple, points.tolist()):
        known = links_to(point, scene, reflections)
        missing = [place for place in dict.fromkeys(wanted) if place not in known]
        for start in range(0, len(missing), AT_ONCE):
            some = missing[start : start + AT_ONCE]
            known.update(zip(some, traced(scene, point, some, reflections), strict=True))
        columns.append([known[place] for place in wanted])
    return np.array(columns).T


@lru_cache(maxsize=1024)
def links_to(point: tuple, scene: Any, reflections: int) -> dict[tuple, complex]:
    return {}


@lru_cache(maxsize=64)
def scene_of(length_m: float, width_m: float, height_m: float, frequency_hz: float) -> Any:
    halves = [side / 2 + MARGIN_M for side in (length_m, width_m, height_m)]
    scene = rt.load_scene_from_string(ROOM.format(*halves, length_m / 2, height_m / 2))
    scene.frequency = frequency_hz
    scene.tx_array = scene.rx_array = rt.PlanarArray(
        num_rows=1, num_cols=1, pattern="iso", polarization="V"
    )
    return scene


def traced(scene: Any, user: tuple, antennas: list[tuple], reflections: int) -> np.ndarray:
    """The user transmits: the channel is the same both ways, and transmitters cost the memory."""
    for name in [*scene.transmitters, *scene.receivers]:
        scene.remove(name)
    scene.add(rt.Transmitter("user", list(user)))
    for n, place in enumerate(antennas):
        scene.add(rt.Receiver(f"antenna-{n}", list(place)))
    paths = rt.PathSolver()(
        scene,
        max_depth=reflections,
        samples_per_src=RAYS,
        max_num_paths_per_src=100_000,
        refraction=False,
    )
    amplitudes, _ = paths.cir(normalize_delays=False, out_type="numpy")
    return amplitudes.reshape(len(antennas), -1).sum(axis=1, dtype=complex)
