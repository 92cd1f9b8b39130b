"""The one table of indicators: every usage, performance and output indicator of AMM 7 to 14.

Titles are those of AMP 4.3. Each indicator has one value per delivery day.
"""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

Group = Literal["usage", "performance", "output"]
Combination = Literal["sum", "max", "market"]


@dataclass(frozen=True)
class Indicator:
    """A figure that is recorded for each delivery day, with the article that asks for it.

    `zones` says how the zones' values give the whole market's. With `market` there is no value per zone.
    """

    name: str
    title: str
    article: str
    group: Group
    unit: str
    zones: Combination

    def combine(self, values: Iterable[float]) -> float | None:
        """The whole market's value from the zones' values, or None where it does not follow from them."""
        known = list(values)
        if not known or self.zones == "market":
            return None
        return max(known) if self.zones == "max" else sum(known)


# An indicator's name, title, article of AMM, unit and `zones`.
_Row = tuple[str, str, str, str, Combination]

# fmt: off
_PERFORMANCE: list[_Row] = [
    ("surplus_gain_over_first_solution", "Economic surplus gain with respect to the first solution",
     "7(1)(a)", "EUR", "market"),
    ("surplus_gain_after_extra_time",
     "Economic surplus gain after increasing the calculation time by T minutes", "7(2)(a)", "EUR", "market"),
    ("repeatability_frequency", "Repeatability frequency", "8(1)", "%", "market"),
    ("repeatability_impact", "Repeatability impact of differences", "8(1)", "%", "market"),
    ("price_difference", "Difference between clearing prices", "8(2)(c)", "EUR/MWh", "market"),
    ("net_position_difference", "Difference between net positions", "8(2)(d)", "MW", "market"),
    ("accepted_quantity_difference", "Difference between individual bids and offers",
     "8(2)(e)", "MW", "market"),
    ("time_to_first_solution_s", "Time to first solution", "9(1)", "s", "market"),
]

_USAGE: list[_Row] = [
    ("curve_points", "Number of points in curve orders at bidding zone level", "10(1)(a)", "count", "sum"),
    ("curve_steps", "Total number of steps at bidding zone level", "10(1)(b)", "count", "sum"),
    ("block_orders", "Total number of block orders", "10(1)(c)", "count", "sum"),
    ("exclusive_groups", "Total number of block order exclusive groups", "10(1)(d)", "count", "sum"),
    ("linked_families", "Total number of linked families", "10(1)(e)", "count", "sum"),
    ("complex_orders", "Total number of complex orders", "10(1)(f)", "count", "sum"),
    ("demand_merit_orders", "Total number of demand merit orders", "10(1)(g)", "count", "sum"),
    ("supply_merit_orders", "Total number of supply merit orders", "10(1)(h)", "count", "sum"),
    ("pun_orders", "Total number of PUN orders", "10(1)(i)", "count", "sum"),
    ("curve_volume", "Total submitted volume in curves", "10(1)", "MWh", "sum"),
    ("block_volume", "Total submitted volume in block orders", "10(1)", "MWh", "sum"),
    ("complex_volume", "Total submitted volume in complex orders", "10(1)", "MWh", "sum"),
    ("demand_merit_volume", "Total submitted volume in demand merit orders", "10(1)", "MWh", "sum"),
    ("supply_merit_volume", "Total submitted volume in supply merit orders", "10(1)", "MWh", "sum"),
    ("pun_volume", "Total submitted volume in PUN orders", "10(1)", "MWh", "sum"),
    ("bidding_zones", "Number of bidding zones", "11(2)(a)", "count", "market"),
    ("flow_based_zones", "Total number of flow-based bidding zones", "11(2)(b)", "count", "market"),
    ("scheduling_areas", "Number of scheduling areas", "11(2)(c)", "count", "market"),
    ("nemo_trading_hubs", "Number of NEMO Trading Hubs", "11(2)(d)", "count", "sum"),
    ("nemos", "Number of NEMOs", "11(2)(e)", "count", "market"),
    ("bidding_zone_lines", "Total number of bidding zone lines", "12(1)(a)", "count", "market"),
    ("ptdf_constraints", "Total number of flow-based PTDF constraints", "12(1)(b)", "count", "market"),
    ("scheduling_area_lines", "Total number of scheduling area lines", "12(1)(c)", "count", "market"),
    ("nemo_trading_hub_lines", "Total number of NEMO Trading Hub lines", "12(1)(d)", "count", "market"),
]

_OUTPUT: list[_Row] = [
    ("first_solution_surplus", "Economic surplus of the first solution found", "13(1)(a)", "EUR", "market"),
    ("final_solution_surplus", "Economic surplus of the final solution", "13(1)(b)", "EUR", "market"),
    ("matched_blocks", "Total number of matched blocks", "13(2)(a)", "count", "sum"),
    ("matched_complex_orders", "Total number of matched complex orders", "13(2)(b)", "count", "sum"),
    ("matched_merit_orders", "Total number of matched non-PUN merit orders", "13(2)(c)", "count", "sum"),
    ("matched_pun_orders", "Total number of matched PUN orders", "13(2)(d)", "count", "sum"),
    ("matched_curve_volume", "Total matched volume from curves", "13(2)(e)", "MWh", "sum"),
    ("matched_block_volume", "Total matched volume from blocks", "13(2)(f)", "MWh", "sum"),
    ("matched_complex_volume", "Total matched volume from complex orders", "13(2)(g)", "MWh", "sum"),
    ("matched_merit_volume", "Total matched volume from (non-PUN) merit orders", "13(2)(h)", "MWh", "sum"),
    ("matched_pun_volume", "Total matched volume from PUN orders", "13(2)(i)", "MWh", "sum"),
    ("prb_count", "Number of PRBs in the final solution", "13(3)(a)", "count", "sum"),
    ("prmic_count", "Number of PRMICs in the final solution", "13(3)(b)", "count", "sum"),
    ("max_delta_p", "Maximum Delta P in the final solution", "13(3)(c)", "EUR/MWh", "max"),
    ("max_delta_mic", "Maximum Delta MIC in the final solution", "13(3)(d)", "EUR/MWh", "max"),
    ("prb_utility_loss", "PRB utility loss in the final solution", "13(3)(e)", "EUR", "sum"),
    ("prmic_utility_loss", "PRMIC utility loss in the final solution", "13(3)(f)", "EUR", "sum"),
    ("prb_volume", "Volume of PRBs in the final solution", "13(3)(g)", "MWh", "sum"),
    ("prmic_volume", "Volume of PRMICs in the final solution", "13(3)(h)", "MWh", "sum"),
    ("full_capacity_periods", "Number of periods for ATC/DC lines with flows at full capacity",
     "13(4)(a)", "count", "market"),
    ("input_reading_time_s", "Input data reading time", "14(5)(a)", "s", "market"),
    ("day_creation_time_s", "Input data delivery day creation", "14(5)(b)", "s", "market"),
    ("root_node_time_s", "Time to solve the root node for the master computer", "14(5)(c)", "s", "market"),
    ("first_solution_root_node_time_s", "Time to solve the root node for the job that found first solution",
     "14(5)(d)", "s", "market"),
    ("solution_improvements", "Number of successive improvements of the solution in the given timeframe",
     "14(5)(e)", "count", "market"),
    ("branch_and_bound_nodes", "Total number of nodes in the master branch and bound tree",
     "14(5)(f)", "count", "market"),
]
# fmt: on

_GROUPS: dict[Group, list[_Row]] = {"usage": _USAGE, "performance": _PERFORMANCE, "output": _OUTPUT}

INDICATORS: dict[str, Indicator] = {
    name: Indicator(name, title, f"AMM {article}", group, unit, zones)
    for group, rows in _GROUPS.items()
    for name, title, article, unit, zones in rows
}

# The annual report's high-level market data. A market day does not name TSOs, so these two are imported.
INDICATORS |= {
    "countries": Indicator("countries", "Number of countries", "AMP 4.1", "usage", "count", "market"),
    "tsos": Indicator("tsos", "Number of TSOs", "AMP 4.1", "usage", "count", "market"),
    "traded_volume": Indicator("traded_volume", "Traded volume", "AMP 4.1", "output", "MWh", "sum"),
}

# Rules that came into production after the methodology was written. A day has these only if it uses the rule.
_RULES = {
    "looped_blocks": "Number of looped blocks",
    "line_sets": "Number of line sets",
    "long_term_allocations": "Number of borders with long-term allocations",
    "net_position_limits": "Number of zones with a limit on their net position",
    "net_position_ramps": "Number of zones with a ramp on their net position",
    "virtual_zones": "Number of virtual zones",
}
RULE_USAGE = tuple(_RULES)
INDICATORS |= {
    name: Indicator(name, title, "Production rules", "usage", "count", "market")
    for name, title in _RULES.items()
}

# AMM 10 to 12: what is counted from every market day.
USAGE_INDICATORS = tuple(name for name, *_ in _USAGE)

# AMP 5.2: the products of AMM 10. Their counts make up a point (a "tuple") of a usage range's envelope.
PRODUCT_USAGE = (
    "curve_steps",
    "block_orders",
    "exclusive_groups",
    "linked_families",
    "complex_orders",
    "demand_merit_orders",
    "supply_merit_orders",
    "pun_orders",
)

# AMM 11 and 12: the size of the network, which such a point also holds.
NETWORK_USAGE = ("bidding_zones", "bidding_zone_lines", "ptdf_constraints")

# A market day need not list its hubs and their lines. Where it lists none, these are unknown and not 0.
OPTIONAL_COUNTS = (
    "nemos",
    "nemo_trading_hubs",
    "nemo_trading_hub_lines",
    "scheduling_areas",
    "scheduling_area_lines",
)

TIME_TO_FIRST_SOLUTION = "time_to_first_solution_s"
