"""A dual simplex method that knows ladders, compiled with numba. Its modules import numba.

Every variable is a rising curve of price over value: a column is one flat level between its bounds, and a
ladder is all its levels. A variable's *price* is what the duals pay for one unit of it. At an optimum every
variable lies on its curve.

The variables outside the basis always do. Those in the basis set the duals with their prices, and take the
values that the rows leave them. A step picks one that lies off its curve, and moves its price until the
others have made up for that. One step may pass any number of levels, so long ladders cost little.
"""
