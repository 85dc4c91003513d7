"""Our rates in PyTorch, for training. It needs the extra `torch`."""

from pass_sim.api.torch_rates import rates

__all__ = ["rates"]
