"""How much passes a junction."""

import numpy as np
from numpy.typing import ArrayLike

from ..errors import finite_array, number_array
from ..numerics.arrays import Array


def junction_flows(
    demand: ArrayLike, supply: ArrayLike, turning: ArrayLike, priority: ArrayLike | None = None
) -> Array:
    """The flow from each incoming road i to each outgoing road j.

    No road sends more than its demand or takes more than its supply. Cars leave a road in order,
    so one full exit holds up all its turns alike. Supply that is contested goes to the incoming
    roads in proportion to their priority, and what one does not need goes to the others. For two
    roads into one, this is the merge of Newell and Daganzo.

    Args:
        demand: What each incoming road can send.
        supply: What each outgoing road can take. It may be infinite.
        turning: The share of road i that is bound for road j. Each row sums to 1.
        priority: A weight for each incoming road; equal by default. A road with 0 gets only what
            the others leave.
    """
    demand, turning = finite_array("demand", demand), finite_array("turning", turning)
    room = number_array("supply", supply)
    weights = np.ones(demand.shape) if priority is None else finite_array("priority", priority)
    if (
        demand.ndim != 1
        or turning.shape != demand.shape + room.shape
        or weights.shape != demand.shape
        or turning.ndim != 2
    ):
        raise ValueError(
            f"turning has shape {turning.shape}; it needs a row for each of {demand.size} demands "
            f"and priorities, and a column for each of {room.size} supplies"
        )
    named = {"demand": demand, "supply": room, "turning": turning, "priority": weights}
    for name, values in named.items():
        if values.size == 0 or not np.all(values >= 0):
            raise ValueError(f"{name} is {values.tolist()}; give one or more numbers of 0 or more")
    turning = np.array([shares_of(f"row {i} of turning", row) for i, row in enumerate(turning)])
    sent = sent_flows(*(a[..., None] for a in (demand, room, turning, priority_weights(weights))))
    return sent * turning


def shares_of(name: str, shares: Array) -> Array:
    """`shares`, scaled to sum to 1 exactly if they nearly do, as three times 0.33 does."""
    if abs(shares.sum() - 1) > 0.0101 or shares.min() < 0:
        raise ValueError(
            f"{name} has the shares {shares.tolist()}, which sum to {shares.sum():g}; "
            "make them 0 or more, with a sum of 1"
        )
    return shares / shares.sum()


def priority_weights(priority: Array) -> Array:
    """A tiny weight is served last, without a case of its own."""
    return np.maximum(priority / (priority.max() or 1.0), 1e-100)


def sent_flows(demand: Array, supply: Array, turning: Array, priority: Array) -> Array:
    """What each incoming road sends, for many junctions along the last axis.

    All roads open up at rates given by their priorities. A road stops when its demand is met, or
    when an exit that it uses is full. Each round settles at least one road of each junction.
    """
    sent, undecided, room = np.zeros_like(demand), demand > 0, supply
    with np.errstate(divide="ignore", invalid="ignore", over="ignore"):
        while undecided.any():
            claims = np.einsum("in,ion->on", priority * undecided, turning)
            levels = np.where(claims > 0, room / claims, np.inf)
            level = levels.min(axis=0)
            satisfied = undecided & (demand <= level * priority)
            blocked = np.einsum("ion,on->in", turning, levels == level) > 0
            settled = np.where(satisfied.any(axis=0), satisfied, undecided & blocked)
            flows = np.where(settled, np.minimum(demand, level * priority), 0.0)
            room = np.maximum(room - np.einsum("in,ion->on", flows, turning), 0.0)
            sent, undecided = sent + flows, undecided & ~settled
    return sent
