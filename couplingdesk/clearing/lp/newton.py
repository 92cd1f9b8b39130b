"""Newton's method for sloped ladders' prices, while the same rows bind and the same columns are free."""

import numpy as np
from scipy.sparse import csc_array
from scipy.sparse.linalg import splu

from couplingdesk.clearing.lp.program import Point, Program
from couplingdesk.market.arrays import Floats, Ints

# A ladder's slope is taken over as wide a range of prices as its dual is off, within these limits.
_NARROWEST, _WIDEST = 1e-6, 1.0
# These keep the equations regular where a ladder, or any other row, does not respond to its dual.
_LEAST_SLOPE, _LEAST_RESPONSE = 1e-3, 1e-9
# The second step corrects for a ladder's curvature, unless that is more than this share of its response.
_MOST_CURVATURE = 0.7


def predicted_prices(program: Program, point: Point, own: Floats, rows: Ints, columns: Ints) -> Floats:
    """The stocked ladders' prices at the true optimum, if the basis stays. `own` are those of their fills.

    For the changes in the duals and the values: each of the `columns` still costs nothing to move, and each
    of the sorted `rows` still holds, with its ladder moving along its slope.
    """
    ladders, stocked = program.ladders, program.ladders.stocked
    duals, places = point.duals[stocked], np.searchsorted(rows, stocked)
    width = np.abs(duals - own).clip(_NARROWEST, _WIDEST)
    slopes = (ladders.fill_at(stocked, own + width) - ladders.fill_at(stocked, own - width)) / (2 * width)
    slopes += _LEAST_SLOPE
    responses = np.full(len(rows), _LEAST_RESPONSE)
    responses[places] = slopes
    try:
        factors = splu(_equations(program, rows, columns, responses), relax=1, panel_size=1)
    except RuntimeError:
        return (duals + own) / 2

    def step(imbalances: Floats) -> Floats:
        right = np.zeros(len(rows) + len(columns))
        right[places] = imbalances
        return np.asarray(duals + factors.solve(right)[places])

    prices = step(slopes * (own - duals))
    response = slopes * (prices - own)
    curvature = ladders.fill_at(stocked, prices) - point.fills[stocked] - response
    smooth = ~ladders.is_flat(ladders.level_at_price(stocked, prices))
    smooth &= np.abs(curvature) < _MOST_CURVATURE * np.abs(response)
    return step(slopes * (own - duals) - curvature * smooth)


def _equations(program: Program, rows: Ints, columns: Ints, responses: Floats) -> csc_array:
    """[[diag(responses), A], [A', 0]], where A is the program's matrix in these rows and columns."""
    entries = program.transposed[columns][:, rows].tocoo()
    row, column, diagonal = entries.col, len(rows) + entries.row, np.arange(len(rows))
    places = np.concatenate([row, column, diagonal]), np.concatenate([column, row, diagonal])
    size = len(rows) + len(columns)
    return csc_array((np.concatenate([entries.data, entries.data, responses]), places), shape=(size, size))
