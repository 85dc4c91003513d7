"""Train the network for the sum rate, and save it beside this file: python train.py [STEPS]"""

import sys
from pathlib import Path

import torch
from network import Network

import pass_sim as ps
import pass_sim.torch

STEPS, BATCH = int(sys.argv[1]) if sys.argv[1:] else 12_000, 256

torch.manual_seed(0)
torch.set_num_threads(1)  # the layers are too small to gain from more
system = ps.System()
drops = torch.tensor(ps.draw_users(system, 200_000, split="train"))  # no race ever draws these
network = Network(system)
optimiser = torch.optim.Adam(network.parameters())
schedule = torch.optim.lr_scheduler.OneCycleLR(optimiser, 3e-3, total_steps=STEPS)
for step in range(1, STEPS + 1):
    users = drops[torch.randint(len(drops), (BATCH,))]
    sum_rate = pass_sim.torch.rates(system, users, *network(users)).sum(-1).mean()
    optimiser.zero_grad()
    (-sum_rate).backward()
    torch.nn.utils.clip_grad_norm_(network.parameters(), 1.0)
    optimiser.step()
    schedule.step()
    if step % 2000 == 0 or step == STEPS:
        print(f"step {step}: {sum_rate.item():.2f} bit/s/Hz on a training batch")
torch.save(network.state_dict(), Path(__file__).with_name("weights.pt"))
