"""A small network that places the antennas of two waveguides, and splits the power.

A phase turns once in 7.6 mm, which is far too fine to be learnt from positions in metres. So the
network chooses where each row of antennas stands, and small changes to the gaps at which that row
is in phase at its own user. Any output then keeps the constraints.
"""

from typing import Any

import torch

import pass_sim as ps


class Network(torch.nn.Module):
    def __init__(self, system: ps.System, width: int = 96) -> None:
        super().__init__()
        if not system.waveguides == system.user_count == 2:
            raise ValueError("this network is for two waveguides and two users")
        self.system = system
        self.layers = torch.nn.Sequential(
            *(torch.nn.Linear(6, width), torch.nn.SiLU()),
            *(torch.nn.Linear(width, width), torch.nn.SiLU()),
            *(torch.nn.Linear(width, width), torch.nn.SiLU()),
            torch.nn.Linear(width, system.antennas + 1),
        )

    def forward(self, users: Any) -> tuple[Any, Any]:
        """From users (drops, 2, 3): layouts (drops, 2, N) in metres, and powers (drops, 2) in W."""
        system = self.system
        x, y = users[..., 0], users[..., 1]
        guide_y = users.new_tensor(system.waveguide_y_m)
        own = torch.hypot(y - guide_y, users.new_tensor(system.height_m))  # distances from the line
        other = torch.hypot(y.flip(-1) - guide_y, users.new_tensor(system.height_m))
        # Both waveguides use the same weights, and each is told of its own user first.
        apart, along = x.flip(-1) - x, 2 * x / system.length_m - 1
        side = torch.where(apart < 0, -1.0, 1.0)
        inputs = [
            apart.abs() / 3,
            apart.abs() / other,
            own - 3.5,
            other / 2 - 3.5,
            side * along,
            side,
        ]
        outputs = self.layers(torch.stack(inputs, -1).float()).double()

        room = system.antennas * 2 * system.wavelength_m
        middle = (x + side * outputs[..., 0]).clamp(room, system.length_m - room)
        bearing = (middle - x) / torch.hypot(middle - x, own)
        period = system.wavelength_m / (system.n_eff + bearing)
        gaps = period[..., None] * (2 + 0.4 * torch.tanh(outputs[..., 2:]))
        offsets = torch.nn.functional.pad(gaps.clamp(min=system.spacing_m).cumsum(-1), (1, 0))
        layouts = middle[..., None] + offsets - offsets.mean(-1, keepdim=True)
        return layouts.clamp(0, system.length_m), system.power_w * outputs[..., 1].softmax(-1)
