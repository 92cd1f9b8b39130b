"""A market day as the tables of a database."""

import msgspec


def _fields(part, *leaving_out):
    return {name: value for name, value in msgspec.structs.asdict(part).items() if name not in leaving_out}


def _by_period(part, **series):
    present = {column: getattr(part, field) for column, field in series.items() if getattr(part, field)}
    return [
        {"id": part.id, "period": period} | dict(zip(present, values, strict=True))
        for period, values in enumerate(zip(*present.values(), strict=True), 1)
    ]


def _rows(records):
    titles = list(dict.fromkeys(name for record in records for name in record))
    return [titles, *([record.get(title) for title in titles] for record in records)]


def dump(day):
    settings = ("delivery_day", "mtu_minutes", "min_price", "max_price", "synthetic")
    capacities = {name: name for name in ("capacity_forward", "capacity_backward")}
    trade = {"price": "prices"} | {name: name for name in ("exports", "export_capacity", "import_capacity")}
    tables = {
        "day": [{name: getattr(day, name) for name in settings}],
        "curves": [
            _fields(curve, "prices", "quantities", "end_prices")
            | {"price": p, "quantity": q, "end_price": end}
            for curve in day.curves
            for p, q, end in zip(
                curve.prices, curve.quantities, curve.end_prices or [None] * 10**4, strict=False
            )
        ],
        "blocks": [
            _fields(block, "quantities") | {"parents": "; ".join(block.parents)} for block in day.blocks
        ],
        "block_quantities": [row for block in day.blocks for row in _by_period(block, quantity="quantities")],
        "complex_orders": [_fields(order, "steps", "min_quantities") for order in day.complex_orders],
        "complex_steps": [
            {"id": order.id} | _fields(step) for order in day.complex_orders for step in order.steps
        ],
        "complex_order_minimums": [
            row for order in day.complex_orders for row in _by_period(order, min_quantity="min_quantities")
        ],
        "lines": [
            _fields(line, *capacities) | row for line in day.lines for row in _by_period(line, **capacities)
        ],
        "boundaries": [
            {"zone": one.zone} | row for one in day.boundaries for row in _by_period(one, **trade)
        ],
        "flow_based": [
            {"region": region.id}
            | _fields(one, "ptdf")
            | {f"ptdf_{z}": v for z, v in zip(region.zones, one.ptdf, strict=True)}
            for region in day.flow_based
            for one in region.constraints
        ],
    }
    for name in ("zones", "merit_orders", "hubs", "hub_lines", "scheduling_area_lines"):
        tables[name] = [_fields(part) for part in getattr(day, name)]
    return {name: _rows(records) for name, records in tables.items() if records}
