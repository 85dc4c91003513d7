"""The downlink's rates once more, in PyTorch, so that they can be differentiated."""

import math
from typing import Any

from pass_sim.errors import PassSimError
from pass_sim.model.keys.given_system import checked_system
from pass_sim.model.system import System, other_physics

try:
    import torch
except ImportError as error:
    raise ImportError("pass_sim.torch needs PyTorch: pip install torch") from error


def rates(
    system: System, users: Any, layouts: Any, powers: Any = None, precoder: Any = None
) -> Any:
    """Each user's downlink rate as a tensor, which can be differentiated. It needs PyTorch.

    It has the paper's physics, without segments or further streams. No constraint is checked. The
    leading axes broadcast. It works in double precision, since a phase runs to thousands of turns.
    Apple's GPU lacks that, so tensors from there are taken to the CPU and back.

    Args:
        system: The `System`.
        users: (..., U, 3) or (..., U, 2), in metres.
        layouts: (..., K, N): the antennas' positions, in metres.
        powers: (..., U) in watts, for WDMA. Give None with a precoder.
        precoder: (..., K, U), complex, in sqrt(W). User u receives h[:, u]^T w, with no conjugate.

    Returns:
        (..., U) in bit/s/Hz, with the type and on the device of `layouts`.
    """
    system = checked_system(system)
    guides, count = system.waveguides, system.user_count
    if system.link != "downlink":
        raise PassSimError("pass_sim.torch.rates is for the downlink; ps.rates has the uplink.")
    if ways := other_physics(system):
        raise PassSimError(
            f"pass_sim.torch.rates has the paper's physics only, not your {ways[0]}."
        )
    if system.segments > 1:
        raise PassSimError("pass_sim.torch.rates has no segments; ps.rates and ps.gradient do.")
    if system.receiving_waveguides:
        raise PassSimError("pass_sim.torch.rates has no receiving_waveguides; ps.rates does.")
    if (powers is None) == (precoder is None):
        raise PassSimError("give either powers or precoder, and None for the other.")
    if precoder is None and count != guides:
        raise PassSimError(f"with {count} users on {guides} waveguides, give a precoder.")
    is_single = getattr(layouts, "dtype", None) == torch.float32
    home = layouts.device if torch.is_tensor(layouts) else torch.device("cpu")
    device = torch.device("cpu") if home.type == "mps" else home  # Apple's GPU has no float64
    x = _tensor("layouts", layouts, (guides, None), torch.float64, device)
    points = _tensor("users", users, (count, None), torch.float64, device)
    if points.shape[-1] not in (2, 3):
        raise PassSimError(f"users must have shape (..., {count}, 3), not {tuple(points.shape)}.")
    try:
        fields = _fields(system, points, x)
        if precoder is None:
            sent = _tensor("powers", powers, (count,), torch.float64, device)
            received = sent[..., None] * _power_of(fields)
        else:
            sent = _tensor("precoder", precoder, (guides, count), torch.complex128, device)
            received = _power_of(sent.mT @ fields)
    except RuntimeError as error:
        raise PassSimError(f"the arguments do not fit each other: {error}") from None
    others = 1 - torch.eye(count, dtype=x.dtype, device=device)  # `received` is [stream, user]
    sinrs = received.diagonal(0, -2, -1) / ((received * others).sum(-2) + system.noise_w)
    found = torch.log1p(sinrs) / math.log(2)
    return (found.float() if is_single or home != device else found).to(home)


def _fields(system: System, points: Any, layouts: Any) -> Any:
    """(..., K, U), from the antennas along the last axis."""
    feeds, directions = (
        layouts.new_tensor(v)[:, None] for v in (system.feeds_m, system.directions)
    )
    points = torch.nn.functional.pad(points, (0, 3 - points.shape[-1]))
    antennas, x = feeds + layouts[..., None] * directions, layouts[..., None, :]
    distance = (antennas[..., None, :, :] - points[..., None, :, None, :]).square().sum(-1).sqrt()
    amplitude = system.eta * 10 ** (-system.attenuation_db_per_m * x / 20) / distance
    phase = -2 * math.pi * (distance + system.n_eff * x) / system.wavelength_m
    return (amplitude * torch.exp(1j * phase)).sum(-1) / math.sqrt(layouts.shape[-1])


def _power_of(fields: Any) -> Any:
    return fields.real**2 + fields.imag**2


def _tensor(name: str, given: Any, ending: tuple[int | None, ...], kind: Any, device: Any) -> Any:
    """Whose shape has that `ending`, in which None is any size."""
    if not kind.is_complex and torch.as_tensor(given).is_complex():
        raise PassSimError(f"{name} must be real, not complex.")
    tensor = torch.as_tensor(given.to(device) if torch.is_tensor(given) else given, dtype=kind)
    tensor = tensor.to(device)
    last = tensor.shape[-len(ending) :]
    if len(last) < len(ending) or any(
        n not in (None, m) for n, m in zip(ending, last, strict=True)
    ):
        wanted = ", ".join("any" if size is None else str(size) for size in ending)
        raise PassSimError(f"{name} must have shape (..., {wanted}), not {tuple(tensor.shape)}.")
    return tensor
