"""Request bodies that several tests share."""

RFC = {
    "name": "More block orders in NORTH",
    "description": "Open block orders to the storage operators of NORTH.",
    "type": "I",
    "requirement": "products_extension",
    "reasons": ["b"],
    "cost_sharing": "national",
    "go_live_date": "2190-04-05",
    "anticipated_usage": [{"indicator": "block_orders", "zone": "NORTH", "added": 5}],
}
