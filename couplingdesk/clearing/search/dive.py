"""The quick way from a node to a solution: round what is unsettled, reject what is paradoxical, repeat."""

import numpy as np

from couplingdesk.clearing.decisions import Node
from couplingdesk.clearing.lp.ladders import run_starts
from couplingdesk.clearing.pricing import Refusal
from couplingdesk.clearing.search.evaluator import Evaluator
from couplingdesk.market.arrays import Floats, Ints


def dive(evaluator: Evaluator, node: Node) -> None:
    """Gives up once the relaxation is no better than the best solution."""
    decisions, fallback = evaluator.decisions, None
    while True:
        point = evaluator.relax(node)
        if point is None and fallback is not None:
            node, fallback = fallback, None
            continue
        if point is None or evaluator.model.welfare(point) <= evaluator.welfare + evaluator.resolution:
            return
        unsettled, fallback = decisions.unsettled(node, point.values), None
        if len(unsettled):
            nearest = decisions.leaning(point.values)[unsettled] > 0.5
            cautious = nearest & (unsettled >= evaluator.model.order_count)
            fallback = decisions.deciding(node, unsettled, cautious) if (nearest != cautious).any() else None
            node = decisions.deciding(node, unsettled, nearest)
            continue
        verdict = evaluator.judge(node, point)
        if not isinstance(verdict, Refusal) or not verdict.shortfalls.any():
            return
        rejected = _worst(verdict.shortfalls, evaluator.model.order_zones)
        node = decisions.deciding(node, rejected, np.zeros(len(rejected), bool))


def _worst(shortfalls: Floats, zones: Ints) -> Ints:
    """The worse half in each zone: their going moves the price, which may be enough for the others."""
    failing = np.flatnonzero(shortfalls)
    failing = failing[np.lexsort((-shortfalls[failing], zones[failing]))]
    starts, zone = run_starts(zones[failing], int(zones.max()) + 1), zones[failing]
    return failing[2 * (np.arange(len(failing)) - starts[zone]) < np.diff(starts)[zone]]
