"""One variable and its curve."""

from couplingdesk.clearing.lp.pivoting.state import PRICE_TOLERANCE, VALUE_TOLERANCE, Problem, Record
from couplingdesk.jit import compiled


@compiled
def enter_level(problem: Problem, variable: Record, level: int) -> None:
    variable.level = level
    variable.begin = problem.quantity_through[level - 1] if level > variable.first_level else 0.0
    # Beside a large ladder, rounding may leave a tiny level with less than nothing.
    variable.end = max(problem.quantity_through[level], variable.begin)
    variable.low = problem.level_low[level]
    variable.high = problem.level_high[level]


@compiled
def is_flat(variable: Record) -> bool:
    return variable.high == variable.low


@compiled
def is_fixed(variable: Record) -> bool:
    return variable.begin == variable.end and variable.first_level == variable.last_level


@compiled
def slope(variable: Record) -> float:
    """How much more a sloped level supplies for one unit of price."""
    return (variable.end - variable.begin) / (variable.high - variable.low)


@compiled
def within_level(variable: Record, value: float) -> float:
    return min(max(value, variable.begin), variable.end)


@compiled
def value_on_curve(variable: Record) -> float:
    """The nearest value that suits a price on the variable's level."""
    if is_flat(variable):
        return within_level(variable, variable.value)
    return within_level(variable, variable.begin + slope(variable) * (variable.price - variable.low))


@compiled
def price_on_curve(variable: Record) -> float:
    if is_flat(variable) or variable.end == variable.begin:
        return variable.low
    return variable.low + (variable.value - variable.begin) / slope(variable)


@compiled
def merit(variable: Record, slope_tolerance: float) -> float:
    """The square of how far a basic variable lies off its curve, by steepest edge. Zero if it lies on it."""
    away = abs(variable.value - value_on_curve(variable))
    if away <= VALUE_TOLERANCE:
        return 0.0
    on_level = abs(variable.value - within_level(variable, variable.value)) <= VALUE_TOLERANCE
    if on_level and away <= slope(variable) * slope_tolerance:
        return 0.0
    return away * away / variable.weight


@compiled
def follow_price(problem: Problem, variable: Record) -> None:
    """Put a variable outside the basis on its curve, unless it lies there within the tolerance."""
    least, most = variable.price - PRICE_TOLERANCE, variable.price + PRICE_TOLERANCE
    while variable.level < variable.last_level and problem.level_low[variable.level + 1] < least:
        enter_level(problem, variable, variable.level + 1)
    while variable.level > variable.first_level and problem.level_high[variable.level - 1] > most:
        enter_level(problem, variable, variable.level - 1)
    variable.value = within_level(variable, variable.value)
    if variable.high < least:
        variable.value = variable.end
    elif variable.low > most:
        variable.value = variable.begin
    elif not least <= price_on_curve(variable) <= most:
        variable.value = value_on_curve(variable)
