"""A result row: a scored design, as plain data that can be stored and turned back into it."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from pass_sim.model.design import Design
from pass_sim.model.evaluate import Outcome

Row = dict[str, Any]


def outcome_columns(outcome: Outcome) -> Row:
    return {
        "feasible": not outcome.violations,
        "sum_rate": float(outcome.rates.sum()),
        "rates": outcome.rates.tolist(),
        "violations": outcome.violations,
    }


def design_columns(slots: Sequence[Design]) -> Row:
    """`slots` holds the design whole. The columns beside it sum it up for each user: the mean
    power, and its waveguide's antennas while it gets the most.
    """
    powers = np.array([slot.share * slot.user_powers_w for slot in slots])
    return {
        "powers_w": powers.sum(axis=0).tolist(),
        "positions_m": [
            slots[s].positions_m[k].tolist() for k, s in enumerate(powers.argmax(axis=0))
        ],
        "iterations": max(slot.iterations for slot in slots),
        "slots": [_stored(slot) for slot in slots],
        "trace": slots[0].trace,
        "inner_trace": slots[0].inner_trace,
    }


def slots_of(row: Row) -> list[Design]:
    designs = []
    for slot in row["slots"]:
        precoder = None
        if slot["powers_w"] is None:
            precoder = np.array(list(slot["precoder_re"])) + 1j * np.array(
                list(slot["precoder_im"])
            )
        how = {"precoder": precoder, "activation": slot["activation"], "share": slot["share"]}
        designs.append(Design(slot["positions_m"], slot["powers_w"], **how))
    return designs


def _stored(slot: Design) -> Row:
    wdma = slot.precoder is None
    return {
        "share": slot.share,
        "activation": slot.activation,
        "positions_m": [row.tolist() for row in slot.positions_m],
        "powers_w": slot.powers_w.tolist() if wdma else None,
        "precoder_re": None if wdma else slot.precoder.real.tolist(),
        "precoder_im": None if wdma else slot.precoder.imag.tolist(),
    }
