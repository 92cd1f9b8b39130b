"""The products, network elements and requirements that alterations and anticipated usage can name."""

from typing import Literal, get_args

OptionalProduct = Literal[
    "block_orders",
    "exclusive_groups",
    "linked_families",
    "complex_orders",
    "demand_merit_orders",
    "supply_merit_orders",
    "pun_orders",
]
ReplaceableIntradayProduct = Literal[
    "intraday_block_orders", "intraday_iceberg_orders", "intraday_fok_orders", "intraday_basket_orders"
]
IntradayProduct = Literal[
    "intraday_orders",
    "intraday_quarter_hourly_orders",
    "intraday_half_hourly_orders",
    "intraday_hourly_orders",
    "intraday_ioc_orders",
    ReplaceableIntradayProduct,
]
Cappable = Literal["curve_steps", OptionalProduct, IntradayProduct]
DayAheadGrowing = Literal["curve_steps", OptionalProduct, "ptdf_constraints"]
Growing = Literal[DayAheadGrowing, IntradayProduct]
Topology = Literal[
    "bidding_zones",
    "flow_based_zones",
    "scheduling_areas",
    "nemo_trading_hubs",
    "nemos",
    "bidding_zone_lines",
    "scheduling_area_lines",
    "nemo_trading_hub_lines",
]
Addable = Literal[Growing, Topology]
Requirement = Literal[
    "line_losses",
    "line_tariffs",
    "line_ramps",
    "load_gradients",
    "scheduled_stops",
    "curtailable_blocks",
    "line_sets",
    "net_position_limits",
    "net_position_ramps",
    "long_term_allocations",
]

OPTIONAL_PRODUCTS: tuple[OptionalProduct, ...] = get_args(OptionalProduct)
GROWING: tuple[Growing, ...] = get_args(DayAheadGrowing)
INTRADAY_PRODUCTS: tuple[IntradayProduct, ...] = get_args(IntradayProduct)
REPLACEABLE_INTRADAY_PRODUCTS: tuple[IntradayProduct, ...] = get_args(ReplaceableIntradayProduct)
TOPOLOGY: tuple[Topology, ...] = get_args(Topology)
