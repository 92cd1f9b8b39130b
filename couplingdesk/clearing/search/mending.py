"""Curtailing blocks in the money, so that the price rises or falls for an order that would make a loss.

The relaxation chooses ratios for welfare alone. A combination that it leaves without prices may thus have a
valid solution at other ratios, and its welfare stays in the bound unless that is ruled out.
"""

from dataclasses import replace

import numpy as np

from couplingdesk.clearing.conditions import SHORTFALL
from couplingdesk.clearing.decisions import ON, Node
from couplingdesk.clearing.faces import Leaf
from couplingdesk.clearing.lp.program import Point
from couplingdesk.clearing.pricing import Refusal
from couplingdesk.clearing.search.evaluator import Evaluator
from couplingdesk.market.arrays import Ints, Mask


class Mending:
    """Tries other ratios for the curtailable blocks of a combination that has no prices."""

    def __init__(self, evaluator: Evaluator) -> None:
        self._evaluator, self._model = evaluator, evaluator.model
        model, book = evaluator.model, evaluator.model.book
        self._curtailable = (book.blocks.min_ratio < 1) & (book.blocks.volume > 0)
        # Then less supply in a period lowers no price, and leaves those of the other periods alone.
        self._prices_are_monotone = not (
            book.regions
            or len(model.limit_rows)
            or book.lines.lossy.any()
            or (book.lines.span > 1).any()
            or (book.cells.span > 1).any()
        )

    def could_help(self, leaf: Node) -> bool:
        return bool(self._movable(leaf).any())

    def attempt(self, node: Node, point: Point, refusal: Refusal) -> bool:
        """Try the ratios that most favour the worst-off order, and say whether that rules out all others."""
        if not refusal.shortfalls.any():
            return False
        evaluator, model, blocks = self._evaluator, self._model, self._model.book.blocks
        worst = int(refusal.shortfalls.argmax())
        movers = np.flatnonzero(self._movable(node) & self._overlapping(worst))
        lower, upper = evaluator.decisions.bounds(node)
        rivals = blocks.sign[movers] == model.order_signs[worst]
        lower[movers] = upper[movers] = np.where(rivals, blocks.min_ratio[movers], 1)
        favourable = evaluator.relax(node, (lower, upper))
        if favourable is None or len(evaluator.decisions.unsettled(node, favourable.values)):
            return False
        leaf = evaluator.leaf(node, favourable, (lower, upper))
        priced, verdict = evaluator.leaves.priced(
            node, leaf, evaluator.solver, need_proof=self._prices_are_monotone
        )
        if priced:
            evaluator.keep(self._with_best_ratios(priced, movers))
            return False
        return (
            verdict is not None and verdict.proven and self._fails_at_best(worst, verdict, node, favourable)
        )

    def _movable(self, node: Node) -> Mask:
        return np.asarray(self._curtailable & (node[self._model.block_columns] == ON))

    def _overlapping(self, order: int) -> Mask:
        """The blocks that share a period with the order."""
        blocks, orders = self._model.book.blocks, self._model.book.complex
        if order < len(blocks):
            periods = blocks.quantities[order]
        else:
            periods = orders.schedules(orders.quantity)[order - len(blocks)]
        return np.asarray(blocks.quantities[:, periods > 0].any(axis=1))

    def _fails_at_best(self, order: int, verdict: Refusal, node: Node, point: Point) -> bool:
        """Whether the order fails at any ratios. Known only for a block that has no accepted child."""
        blocks = self._model.book.blocks
        alone = order < len(blocks) and not (node[blocks.child[blocks.parent == order]] == ON).any()
        exact = self._prices_are_monotone and not self._model.penalty(point)
        return exact and alone and verdict.each_alone and verdict.shortfalls[order] > SHORTFALL

    def _with_best_ratios(self, leaf: Leaf, movers: Ints) -> Leaf:
        """The movers' ratios with the most welfare among those that leave the leaf's prices standing."""
        model, point = self._model, leaf.point
        lower, upper, costs = leaf.lower.copy(), leaf.upper.copy(), point.reduced_costs.copy()
        lower[movers], upper[movers], costs[movers] = model.order_floors[movers], 1, 0
        freed = replace(leaf, lower=lower, upper=upper, point=replace(point, reduced_costs=costs))
        face, objectives = self._evaluator.ties.volume_face(freed)
        cost = np.zeros(len(objectives.values))
        cost[face.variables] = (point.reduced_costs - costs)[face.columns]
        objectives.minimise(cost)
        values, fills = face.moved(point, objectives.values)
        lower[movers] = upper[movers] = values[movers]
        moved = replace(
            model.at(point, values, fills), cost=point.cost + float((cost * objectives.values).sum())
        )
        return replace(leaf, lower=lower, upper=upper, point=moved)
