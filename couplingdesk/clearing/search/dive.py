"""The quick way from a node to a solution: round what is unsettled, reject what is paradoxical, repeat."""

import numpy as np

from couplingdesk.clearing.decisions import OPEN, Node
from couplingdesk.clearing.lp.ladders import run_starts
from couplingdesk.clearing.lp.program import Point
from couplingdesk.clearing.search.evaluator import Evaluator
from couplingdesk.market.arrays import Floats, Ints

# A decision waits for the next step if it moves less than this share of the MW that the weightiest does.
_WEIGHTY = 0.3
_CLEARLY = 0.05  # EUR/MWh
# A line that is reopened may burn power and be closed again, so this is done only so often in a dive.
_MAX_REOPENINGS = 8


def dive(evaluator: Evaluator, node: Node, *, hurried: bool = False) -> None:
    """Look for a better solution below a node, and give up once the relaxation shows that there is none.

    The weightiest decisions go first, since they move the prices that the others depend on. A `hurried` dive
    takes fewer steps, with many decisions in each.
    """
    nodes, reopenings = [node], 0
    while nodes:
        node = nodes.pop(0)
        point = evaluator.relax(node)
        if point is None:
            continue
        if evaluator.model.score(point) <= evaluator.score + evaluator.resolution:
            return
        if reopenings < _MAX_REOPENINGS and len(wrong := evaluator.decisions.closed_wrongly(node, point)):
            node = node.copy()
            node[wrong] = OPEN
            nodes, reopenings = [node], reopenings + 1
        else:
            nodes = _next_steps(evaluator, node, point, hurried)


def _next_steps(evaluator: Evaluator, node: Node, point: Point, hurried: bool) -> list[Node]:
    """The node to go on to, and another in case that one is infeasible."""
    model, decisions = evaluator.model, evaluator.decisions
    unsettled = decisions.unsettled(node, point.values)
    if not len(unsettled):
        refusal = evaluator.judge(node, point, need_proof=False)
        shortfalls = refusal.shortfalls if refusal else np.zeros(0)
    elif hurried:
        shortfalls = np.zeros(0)
    else:
        # An order that was rounded up and is already out of the money will hardly get back in.
        shortfalls = -evaluator.pricing.margins(node, point)
        shortfalls[shortfalls <= _CLEARLY] = 0

    if shortfalls.any():
        rejected = _worst(shortfalls, model.order_zones)
        rejected = rejected if hurried else _weightiest(rejected, model.order_sizes[rejected])
        return [decisions.deciding(node, rejected, np.zeros(len(rejected), bool))]
    return _roundings(evaluator, node, point, unsettled, hurried) if len(unsettled) else []


def _roundings(evaluator: Evaluator, node: Node, point: Point, unsettled: Ints, hurried: bool) -> list[Node]:
    """The node with some unsettled decisions taken, and with them taken another way."""
    model, decisions = evaluator.model, evaluator.decisions
    leaning = decisions.leaning(point.values)
    orders = unsettled[unsettled < model.order_count]
    if hurried:
        chosen = unsettled
    elif len(orders):
        chosen = _weightiest(orders, np.minimum(leaning, 1 - leaning)[orders] * model.order_sizes[orders])
    else:
        # Of the lines, those that lean most clearly go first. Their ramps then decide many of the others.
        clearest = np.argsort(-np.abs(leaning[unsettled] - 0.5), kind="stable")
        chosen = unsettled[clearest[: (len(unsettled) + 1) // 2]]
    nearest = leaning[chosen] > 0.5
    without_orders = nearest & (chosen >= model.order_count)
    if hurried and len(orders):
        # An order that is rounded up tends to end out of the money, which takes another step to mend.
        ways = without_orders, (nearest if len(chosen) > 1 else ~without_orders)
    else:
        ways = nearest, (without_orders if len(chosen) > 1 else ~nearest)
    return [decisions.deciding(node, chosen, way) for way in ways]


def _weightiest(orders: Ints, weights: Floats) -> Ints:
    return np.extract(weights >= _WEIGHTY * weights.max(), orders)


def _worst(shortfalls: Floats, zones: Ints) -> Ints:
    """The worse half of each zone's failing orders. Rejecting them may move the price enough for the rest."""
    failing = np.flatnonzero(shortfalls)
    failing = failing[np.lexsort((-shortfalls[failing], zones[failing]))]
    starts, zone = run_starts(zones[failing], int(zones.max()) + 1), zones[failing]
    return failing[2 * (np.arange(len(failing)) - starts[zone]) < np.diff(starts)[zone]]
