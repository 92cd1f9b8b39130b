"""Write a synthetic day shaped like north-west Europe, with what makes real days hard.

Usage: python -m tools.make_hard OUT.json.gz [--mtu 15] [--weather solar|calm|scarce] [--blocks 1500]
           [--seed 1] [--steps 40] [--without linear,losses,ramps,storage,groups]

Every size is an assumption.
"""

import argparse
import gzip
import json
import math
import random
from collections.abc import Collection
from typing import Any, NamedTuple

Json = dict[str, Any]


class Zone(NamedTuple):
    """A bidding zone's assumed size, and how its prices differ from the common level."""

    traded_mw: int
    solar_share: float
    price_offset: int
    # Where a zone of the flow-based region lies on the map.
    place: tuple[float, float] | None = None


ZONES = {
    "DE": Zone(30000, 1, 0, (0, 0)),
    "FR": Zone(14000, 0.5, -15, (-2, -2)),
    "NL": Zone(5000, 1.1, 0, (-1, 1)),
    "BE": Zone(3000, 0.8, 2, (-1.6, 0)),
    "AT": Zone(3500, 0.5, 6, (1, -1.5)),
    "PL": Zone(6000, 0.6, 12, (2.5, 0.7)),
    "CZ": Zone(2800, 0.6, 6, (1.3, -0.3)),
    "SK": Zone(1500, 0.3, 10, (2.6, -0.9)),
    "HU": Zone(3200, 0.9, 16, (2.6, -1.7)),
    "SI": Zone(1000, 0.4, 10, (1, -2.3)),
    "HR": Zone(900, 0.3, 12, (1.7, -2.7)),
    "RO": Zone(2200, 0.6, 16, (4, -2.2)),
    "DK1": Zone(2800, 0.9, -8),
    "DK2": Zone(1600, 0.7, -6),
    "NO1": Zone(3500, 0.1, -25),
    "NO2": Zone(5500, 0.1, -20),
    "NO5": Zone(3000, 0, -35),
    "SE2": Zone(5000, 0.1, -60),
    "SE3": Zone(9000, 0.3, -40),
    "SE4": Zone(2500, 0.7, -20),
    "FI": Zone(7000, 0.3, -40),
    "EE": Zone(900, 0.7, 0),
    "LT": Zone(1400, 0.8, 5),
    "ES": Zone(22000, 1.1, -15),
    "PT": Zone(5500, 0.8, -15),
    "ITN": Zone(17000, 0.3, 25),
}
CORE = {name: zone.place for name, zone in ZONES.items() if zone.place}
# Capacity in MW.
AC_LINES = {
    "DK1_DE": 2500,
    "NO1_NO2": 2200,
    "NO1_NO5": 1500,
    "NO1_SE3": 2000,
    "SE2_SE3": 6500,
    "SE3_SE4": 4500,
    "SE4_DK2": 1300,
    "FR_ES": 2500,
    "ES_PT": 3000,
    "FR_ITN": 3000,
    "AT_ITN": 400,
    "SI_ITN": 600,
    "EE_LT": 900,
}
DC_LINES = {
    "NO2_NL": 700,
    "NO2_DE": 1400,
    "NO2_DK1": 1600,
    "SE4_DE": 600,
    "DK1_NL": 700,
    "DK2_DE": 600,
    "DK1_DK2": 600,
    "SE3_DK1": 700,
    "SE4_PL": 600,
    "SE4_LT": 700,
    "SE3_FI": 1200,
    "FI_EE": 1000,
    "LT_PL": 500,
}
LOSSES = {"NO2_NL": 0.032, "NO2_DE": 0.031, "NO2_DK1": 0.029, "SE4_DE": 0.024}
# The height of the evening peak and the depth of the midday dip, in EUR/MWh.
WEATHER = {"solar": (70, 150), "calm": (70, 30), "scarce": (500, 10)}
FEATURES = ("linear", "losses", "ramps", "storage", "groups")

_BLOCK_HOMES = (
    ["DE"] * 9 + ["FR"] * 4 + ["NL"] * 3 + ["BE"] * 2 + ["AT", "PL", "CZ", "HU", "RO", "DK1", "FI", "SE3"]
)
_STEPWISE_ZONES = ("ES", "PT", "ITN", "CZ")
_SCARCE_ZONES = ("DE", "NL", "BE", "FR", "PL")


def build(
    seed: int = 1,
    mtu: int = 15,
    weather: str = "solar",
    count: int = 1500,
    without: Collection[str] = (),
    steps: int = 40,
) -> Json:
    """Return the day. Its parts share one random stream, so another order of drawing gives another day."""
    market = _Market(seed, mtu, weather, without)
    blocks = market.draw_blocks(count)
    return {
        "format": "market-day/1",
        "delivery_day": "2026-05-10",
        "mtu_minutes": mtu,
        "min_price": -500,
        "max_price": 4000,
        "synthetic": True,
        "zones": [{"id": zone} for zone in ZONES],
        "curves": [
            market.draw_curve(zone, t, side, steps)
            for zone in ZONES
            for t in market.periods
            for side in ("sell", "buy")
        ],
        "blocks": blocks,
        "lines": [market.make_line(name, mw) for name, mw in (AC_LINES | DC_LINES).items()],
        "flow_based": [market.draw_region()],
    }


def _bump(hour: float, at: float, width: float) -> float:
    """A bell curve over the day, which is 1 at the hour `at`."""
    return math.exp(-(((hour - at) / width) ** 2))


class _Market:
    def __init__(self, seed: int, mtu: int, weather: str, without: Collection[str]) -> None:
        self.rng, self.weather, self.without = random.Random(seed), weather, without
        self.periods, self.per_hour = range(1440 // mtu), 60 // mtu
        self.level = {name: [self._draw_price(zone, t) for t in self.periods] for name, zone in ZONES.items()}
        self.blocks: list[Json] = []
        # Net MW that blocks in the money sell. The curves make room for it.
        self.block_supply = {zone: [0.0] * len(self.periods) for zone in ZONES}

    def _hour(self, t: int) -> float:
        return (t + 0.5) / self.per_hour

    def _draw_price(self, zone: Zone, t: int) -> float:
        """The expected price: two peaks, a solar dip, and a saw-tooth within each hour."""
        hour, (peak, dip) = self._hour(t), WEATHER[self.weather]
        evening = peak * _bump(hour, 19, 1.6) * (1 if zone.price_offset > -10 else 0.3)
        price = 85 + zone.price_offset + 35 * _bump(hour, 7.5, 1.5) + evening
        price -= dip * (0.45 + 0.55 * zone.solar_share) * _bump(hour, 13, 3)
        return price + (t % self.per_hour - (self.per_hour - 1) / 2) * self.rng.gauss(4, 2)

    def draw_blocks(self, count: int) -> list[Json]:
        rng = self.rng
        while len(self.blocks) < count:
            zone, kind = rng.choice(_BLOCK_HOMES), rng.random()
            power = min(900, rng.lognormvariate(4.2, 1.0), ZONES[zone].traded_mw / 8)
            side = "sell" if rng.random() < 0.8 else "buy"
            if kind < 0.1 and "groups" not in self.without:
                self._add_group(zone, side, power)
            elif 0.1 <= kind < 0.3 and "storage" not in self.without:
                self._add_battery(zone, power)
            elif 0.3 <= kind < 0.4:
                self._add_family(zone, power)
            elif kind >= 0.4:
                hours = rng.choice([1, 2, 3, 4, 4, 6, 8, 12, 24])
                start = rng.randrange(25 - hours) * self.per_hour
                edge, ratio = rng.gauss(0, 10), rng.choice([1, 1, 1, 1, 0.5])
                self._add_block(zone, side, start, hours, power, edge, min_acceptance_ratio=ratio)
        return self.blocks

    def _add_group(self, zone: str, side: str, power: float) -> None:
        """Add an exclusive group: one plant, and 24 ways of running it."""
        group, edge = f"G{len(self.blocks)}", self.rng.gauss(0, 6)
        for _ in range(24):
            hours = self.rng.choice([2, 3, 4, 6, 8, 12, 16])
            start = self.rng.randrange((24 - hours) * self.per_hour + 1)
            self._add_block(
                zone, side, start, hours, power, edge + self.rng.gauss(0, 3), exclusive_group=group
            )

    def _add_battery(self, zone: str, power: float) -> None:
        """Add two linked blocks, which sell in the evening only if they bought at noon."""
        noon = self.rng.randrange(11 * self.per_hour, 14 * self.per_hour)
        parent = self._add_block(zone, "buy", noon, 2, power / 2, self.rng.gauss(-20, 15))
        evening = self.rng.randrange(17 * self.per_hour, 20 * self.per_hour)
        self._add_block(zone, "sell", evening, 2, 0.9 * power / 2, self.rng.gauss(25, 15), parents=[parent])

    def _add_family(self, zone: str, power: float) -> None:
        """Add a plant's linked blocks: the start-up in the parent, and more output in the children."""
        rng = self.rng
        hours = rng.choice([4, 8, 12, 24])
        start = rng.randrange(25 - hours) * self.per_hour
        parent = self._add_block(zone, "sell", start, hours, power, rng.gauss(-8, 6))
        for _ in range(rng.randint(1, 5)):
            later, edge = start + rng.randrange(hours - 1) * self.per_hour, rng.gauss(12, 8)
            terms = {"parents": [parent], "min_acceptance_ratio": rng.choice([1, 0.01])}
            self._add_block(zone, "sell", later, 2, power * 0.6, edge, **terms)

    def _add_block(
        self, zone: str, side: str, start: int, hours: int, power: float, edge: float, **terms: object
    ) -> str:
        """Add a block that is `edge` EUR/MWh in the money at the expected prices, and return its id."""
        span = self.periods[start : start + hours * self.per_hour]
        mean = sum(self.level[zone][t] for t in span) / len(span)
        sign = 1 if side == "sell" else -1
        name = f"B{len(self.blocks) + 1}"
        block = {
            "id": name,
            "zone": zone,
            "side": side,
            "price": round(max(-499, mean - sign * edge), 2),
            "quantities": [round(power, 1) if t in span else 0 for t in self.periods],
        }
        self.blocks.append(block | terms)
        if edge > 0 and "exclusive_group" not in terms:
            for t in span:
                self.block_supply[zone][t] += sign * power
        return name

    def draw_curve(self, zone: str, t: int, side: str, steps: int) -> Json:
        """Draw a curve whose little elastic volume lies mostly near the expected price, with steep tails."""
        sign, depth, limit = (1, 0.22, -500) if side == "sell" else (-1, 0.08, 4000)
        rng, size, level = self.rng, ZONES[zone].traded_mw, self.level[zone][t]
        drawn = (level + 45 * math.tan(math.pi * 0.97 * (rng.random() - 0.5)) for _ in range(steps + 1))
        points = sorted({round(min(3999, max(-499, price)), 1) for price in drawn}, reverse=side == "buy")
        prices = points[:-1]
        amounts = [round(rng.expovariate(1) * depth * size / steps + 0.1, 1) for _ in prices]
        in_the_money = sum(q for p, q in zip(prices, amounts, strict=True) if sign * p < sign * level)
        fixed = size - in_the_money + max(-sign * self.block_supply[zone][t], 0)
        if side == "buy" and self.weather == "scarce" and zone in _SCARCE_ZONES:
            fixed += size * 0.22 * _bump(self._hour(t), 19, 1)
        curve = {
            "zone": zone,
            "period": t + 1,
            "side": side,
            "prices": [limit, *prices],
            "quantities": [round(fixed, 1), *amounts],
        }
        if "linear" not in self.without and zone not in _STEPWISE_ZONES:
            curve["end_prices"] = [limit, *points[1:]]
        return curve

    def make_line(self, name: str, capacity: int) -> Json:
        from_zone, to_zone = name.split("_")
        line: Json = {
            "id": name,
            "from_zone": from_zone,
            "to_zone": to_zone,
            "capacity_forward": [capacity] * len(self.periods),
            "capacity_backward": [capacity] * len(self.periods),
        }
        if name in LOSSES and "losses" not in self.without:
            line["loss"] = LOSSES[name]
        if name in DC_LINES and "ramps" not in self.without:
            line |= {"max_ramp": 600 / self.per_hour, "previous_flow": 0}
        return line

    def draw_region(self) -> Json:
        branches = [(self._draw_ptdf(), self.rng.uniform(200, 1200)) for _ in range(110)]
        constraints = [
            {
                "id": f"C{number}",
                "period": t + 1,
                "ram": round(ram * (1 + 0.15 * math.sin(number + t // self.per_hour))),
                "ptdf": list(ptdf),
            }
            for t in self.periods
            for number, (ptdf, ram) in enumerate(branches)
        ]
        return {"id": "CORE", "zones": list(CORE), "constraints": constraints}

    def _draw_ptdf(self) -> list[float]:
        """Draw a branch's load factors. It has a place and a direction, and feels nearby zones most."""
        x, y, angle = self.rng.uniform(-2, 3.5), self.rng.uniform(-2.5, 1), self.rng.uniform(0, 2 * math.pi)
        offsets = [(east - x, north - y) for east, north in CORE.values()]
        return [
            round(0.25 * (dx * math.cos(angle) + dy * math.sin(angle)) / (0.6 + dx**2 + dy**2), 5)
            for dx, dy in offsets
        ]


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("out")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--mtu", type=int, default=15, choices=[15, 30, 60])
    parser.add_argument("--weather", default="solar", choices=WEATHER)
    parser.add_argument("--blocks", type=int, default=1500)
    parser.add_argument("--steps", type=int, default=40)
    parser.add_argument("--without", default="")
    args = parser.parse_args()
    without = set(args.without.split(",")) - {""}
    if unknown := without.difference(FEATURES):
        parser.error(f"--without takes {', '.join(FEATURES)}, not {', '.join(sorted(unknown))}")
    with gzip.open(args.out, "wt", compresslevel=1) as file:
        file.write(json.dumps(build(args.seed, args.mtu, args.weather, args.blocks, without, args.steps)))


if __name__ == "__main__":
    main()
