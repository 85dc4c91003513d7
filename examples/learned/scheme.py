"""The trained network as a scheme."""

from functools import cache
from pathlib import Path

import numpy as np
import torch
from network import Network

import pass_sim as ps


@cache
def trained(system: ps.System) -> Network:
    network = Network(system)
    network.load_state_dict(torch.load(Path(__file__).with_name("weights.pt")))
    return network


def solve(system: ps.System, users: np.ndarray, rng: np.random.Generator) -> ps.Design:
    with torch.no_grad():
        layouts, powers = trained(system)(torch.tensor(users)[None])
    return ps.Design(layouts[0].numpy(), powers[0].numpy())
