"""The constants of Algorithms 1 to 5 and of the general search: the config's solver keys."""

from typing import Literal

from pydantic import Field

from pass_sim.model.keys.settings import Settings


class Solver(Settings):
    tolerance: float = Field(1e-6, gt=0, description="ε: threshold of Algorithms 1, 2 and 5")
    sca_backend: Literal["compiled", "cvxpy"] = Field(
        "compiled", description="solver of Algorithm 1's subproblem: compiled or cvxpy"
    )
    sca_max_steps: int = Field(500, ge=1, le=10**6, description="cap on Algorithm 1")
    ao_max_rounds: int = Field(50, ge=1, le=10**4, description="cap on Algorithm 5")
    first_step: float = Field(10, gt=0, le=1e9, description="τ: first step size in Algorithm 2")
    step_shrink: float = Field(0.5, gt=0, lt=1, description="ω_τ: step size factor")
    armijo: float = Field(0.01, gt=0, lt=1, description="δ: Armijo's constant")
    saturation: float = Field(6, gt=0, le=100, description="largest argument of tanh in a step")
    gaa_max_steps: int = Field(100, ge=1, le=10**6, description="l_max: cap on Algorithm 2")
    penalty: float = Field(1e-4, gt=0, le=1e9, description="β: first penalty in Algorithm 3")
    penalty_growth: float = Field(10, gt=1, le=1e3, description="ω_β: penalty factor")
    smoothing: float = Field(1, ge=1e-9, le=1e9, description="ρ: first smoothing in Algorithm 3")
    smoothing_shrink: float = Field(0.1, ge=1e-3, lt=1, description="ω_ρ: smoothing factor")
    penalty_max_rounds: int = Field(12, ge=1, le=50, description="cap on Algorithm 3")
    matching_tries: int = Field(
        200, ge=1, le=10**6, description="random matchings tried for a feasible start"
    )
    matching_max_rounds: int = Field(100, ge=1, le=10**6, description="cap on Algorithm 4")
    effort: float = Field(
        1, ge=0, le=100, description="of the general search: more takes longer, and may find better"
    )


# The settings that each algorithm reads. A solve reruns only when one of its own changes.
SCA = ("tolerance", "sca_backend", "sca_max_steps")
GAA = (
    *SCA,
    *("ao_max_rounds", "first_step", "step_shrink", "armijo", "saturation", "gaa_max_steps"),
    *("penalty", "penalty_growth", "smoothing", "smoothing_shrink", "penalty_max_rounds"),
)
MATCHING = (*SCA, "ao_max_rounds", "matching_tries", "matching_max_rounds")
