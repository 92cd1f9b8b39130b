"""Write a synthetic continent-size market day (market-day/1): the fixed yardstick for speed.

Usage: python -m tools.make_europe OUT.json.gz [--seed N] [--mtu 15|30|60] [--scale X]

60 zones, one 12-zone flow-based region, about 85 lines, 4,000 blocks (linked, exclusive,
curtailable), 100 scalable complex orders and 576,000 curve steps at 15 minutes. --scale
multiplies steps and orders, not the volume. The sizes are our assumption, not published figures.
"""

import argparse
import gzip
import json
import math
import random
from typing import Any

Json = dict[str, Any]

ZONES, FLOW_BASED = 60, 12
NAMES = [f"Z{zone:02}" for zone in range(ZONES)]


def build(seed: int, mtu: int, scale: float) -> Json:
    """Return the day. Its parts share one random stream, so another order of drawing gives another day."""
    continent = _Continent(seed, mtu, scale)
    return {
        "format": "market-day/1",
        "delivery_day": "2026-01-15",
        "mtu_minutes": mtu,
        "min_price": -500.0,
        "max_price": 4000.0,
        "synthetic": True,
        "zones": [{"id": name} for name in NAMES],
        "curves": continent.draw_curves(),
        "blocks": continent.draw_blocks(),
        "complex_orders": continent.draw_complex_orders(),
        "lines": continent.draw_lines(),
        "flow_based": [continent.draw_region()],
    }


class _Continent:
    def __init__(self, seed: int, mtu: int, scale: float) -> None:
        self.rng, self.scale = random.Random(seed), scale
        self.periods, self.per_hour = 1440 // mtu, 60 // mtu
        self.size = [
            self.rng.uniform(8000, 30000) if zone < FLOW_BASED else self.rng.uniform(800, 6000)
            for zone in range(ZONES)
        ]
        self.level = [self.rng.uniform(45, 115) for _ in NAMES]
        self.blocks: list[Json] = []

    def draw_curves(self) -> list[Json]:
        curves = []
        for zone in range(ZONES):
            for t in range(self.periods):
                demand = self.size[zone] * (1 + 0.25 * math.sin((t / self.periods - 0.3) * 2 * math.pi))
                curves.append(self._draw_curve(zone, t, "buy", demand))
                curves.append(self._draw_curve(zone, t, "sell", self.size[zone]))
        return curves

    def _draw_curve(self, zone: int, t: int, side: str, volume: float) -> Json:
        fixed, limit, elastic = (0.8, 4000.0, 0.4) if side == "buy" else (0.3, -500.0, 1.0)
        rng, steps = self.rng, round(50 * self.scale)
        prices = [round(min(3999, max(-499, rng.gauss(self.level[zone], 55))), 2) for _ in range(steps - 1)]
        amounts = [round(rng.uniform(0.2, 1.8) * elastic * volume / steps, 3) for _ in prices]
        return {
            "zone": NAMES[zone],
            "period": t + 1,
            "side": side,
            "prices": [limit, *prices],
            "quantities": [round(fixed * volume, 1), *amounts],
        }

    def draw_blocks(self) -> list[Json]:
        rng = self.rng
        while len(self.blocks) < 4000 * self.scale:
            zone, kind = rng.randrange(ZONES), rng.random()
            side = "sell" if rng.random() < 0.8 else "buy"
            if kind < 0.06:
                group = f"G{len(self.blocks)}"
                for _ in range(rng.randint(4, 16)):
                    self._add_block(zone, side, exclusive_group=group)
            elif kind < 0.12:
                parent = self._add_block(zone, side)
                for _ in range(rng.randint(1, 3)):
                    parent = self._add_block(zone, side, parents=[parent])
            else:
                self._add_block(zone, side, min_acceptance_ratio=0.5 if kind < 0.2 else 1.0)
        return self.blocks

    def _add_block(self, zone: int, side: str, **terms: object) -> str:
        hours = self.rng.choice([2, 3, 4, 6, 8, 12, 24])
        start = self.rng.randint(0, 24 - hours)
        span = range(start * self.per_hour, (start + hours) * self.per_hour)
        power = round(self.size[zone] * self.rng.uniform(0.002, 0.03) / self.scale, 3)
        name = f"B{len(self.blocks) + 1}"
        block = {
            "id": name,
            "zone": NAMES[zone],
            "side": side,
            "price": round(self.rng.gauss(self.level[zone], 25), 2),
            "quantities": [power if t in span else 0.0 for t in range(self.periods)],
        }
        self.blocks.append(block | terms)
        return name

    def draw_complex_orders(self) -> list[Json]:
        orders = []
        for number in range(round(100 * self.scale)):
            zone = ZONES - 1 - number % 5
            power = round(self.size[zone] * self.rng.uniform(0.005, 0.02) / self.scale, 3)
            price = round(self.rng.gauss(self.level[zone] - 10, 20), 2)
            steps = [
                {"period": t + 1, "price": round(price + 8 * step, 2), "quantity": power}
                for t in range(self.periods)
                for step in range(3)
            ]
            order = {
                "id": f"S{number + 1}",
                "kind": "scalable",
                "zone": NAMES[zone],
                "side": "sell",
                "fixed_term": round(power * self.rng.uniform(20, 200), 2),
                "min_quantities": [round(power / 2, 3)] * self.periods,
                "steps": steps,
            }
            orders.append(order)
        return orders

    def draw_lines(self) -> list[Json]:
        rng = self.rng
        pairs = {(rng.randrange(zone), zone) for zone in range(FLOW_BASED, ZONES)}
        while len(pairs) < 85:
            zone = rng.randrange(FLOW_BASED, ZONES)
            pairs.add((rng.randrange(zone), zone))
        lines = []
        for a, b in sorted(pairs):
            capacity = round(min(self.size[a], self.size[b]) * rng.uniform(0.05, 0.3))
            line = {
                "id": f"{NAMES[a]}_{NAMES[b]}",
                "from_zone": NAMES[a],
                "to_zone": NAMES[b],
                "capacity_forward": [capacity] * self.periods,
                "capacity_backward": [capacity] * self.periods,
            }
            lines.append(line)
        return lines

    def draw_region(self) -> Json:
        rng = self.rng
        branches = [[rng.gauss(0, 0.1) for _ in range(FLOW_BASED)] for _ in range(120)]
        constraints = [
            {
                "id": f"C{number}",
                "period": t + 1,
                "ram": round(rng.uniform(400, 2500), 1),
                "ptdf": [round(factor + rng.gauss(0, 0.005), 5) for factor in branch],
            }
            for t in range(self.periods)
            for number, branch in enumerate(branches)
        ]
        return {"id": "CORE", "zones": NAMES[:FLOW_BASED], "constraints": constraints}


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("out")
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--mtu", type=int, default=15, choices=[15, 30, 60])
    parser.add_argument("--scale", type=float, default=1.0)
    args = parser.parse_args()
    with gzip.open(args.out, "wt", compresslevel=1) as file:
        file.write(json.dumps(build(args.seed, args.mtu, args.scale), separators=(",", ":")))


if __name__ == "__main__":
    main()
