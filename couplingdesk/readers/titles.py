"""Other titles for the columns that several kinds of table have."""

DAY_TITLES = (
    *("date", "day", "delivery date", "market day", "trading date", "session", "session date"),
    *("datum", "liefertag", "fecha", "data", "date de livraison"),
)
ZONE_TITLES = (
    *("bidding zone", "bidding zone code", "zone code", "zone id", "area", "price area", "map code", "bzn"),
    *("gebotszone", "zona", "strefa"),
)
UNIT_TITLES = ("units", "uom", "unit of measure", "einheit", "unité", "unidad", "jednostka")
