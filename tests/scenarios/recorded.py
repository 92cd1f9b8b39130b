"""The hashes of altered days that `test_generators.py` holds each generator to.

`python -m tests.scenarios.recorded` prints those of the default generator, to be kept when it is released.
"""

import hashlib
import json
from datetime import date
from typing import get_args

from msgspec.structs import replace

from couplingdesk.market.files import encode_day
from couplingdesk.scenarios.alterations import ALTERATION_LIST, apply_alterations, content_hash
from couplingdesk.scenarios.kinds import GROWING, OPTIONAL_PRODUCTS, Topology
from tests.scenarios.days import FIRST_REQUIREMENTS, add, day_with, examples, plain_day, rich_day, with_pun


def cases():
    """By name, a day and its alterations: every kind and indicator, with and without orders to copy."""
    rich = with_pun(rich_day())
    days = {"rich": replace(rich, flow_based=[]), "region": rich, "plain": plain_day()}
    days["long"] = day_with("ABC", delivery_day=date(2025, 10, 26), mtu_minutes=30)
    areas = add("scheduling_areas", 2, "B")
    lists = {
        "examples": [[example] for example in examples("B", "C")[:-1]],
        "chain": [examples("B", "C")[:-1]],
        "flow-based": [[{"kind": "add_flow_based", "zones": ["C", "NEW"], "constraints_per_period": 6}]],
        "products": [[add(name, 9, zone)] * 2 for name in GROWING for zone in (None, "C")],
        "topology": [[areas, add(name, 1, "B")] for name in get_args(Topology)],
        "growth": [[{"kind": "grow", "factors": dict.fromkeys(GROWING, factor)}] for factor in (0.6, 2.5)],
        "caps": [
            [add(name, 9), {"kind": "cap_product", "indicator": name, "limit": 4}]
            for name in OPTIONAL_PRODUCTS
        ],
        "requirements": [[{"kind": "remove_requirement", "requirement": r}] for r in FIRST_REQUIREMENTS],
    }
    lists["flow-based"][0].insert(0, {"kind": "add_zone", "zone": "NEW"})
    return {f"{day} {name}": (days[day], lists[name]) for day in days for name in lists}


def hash_of(day, lists, **options):
    digest = hashlib.sha256()
    for written in lists:
        alterations = ALTERATION_LIST.validate_python(written)
        digest.update(ALTERATION_LIST.dump_json(alterations) + content_hash(alterations).encode())
        digest.update(encode_day(apply_alterations(day, alterations, seed=7, **options)))
    return digest.hexdigest()[:16]


if __name__ == "__main__":
    print(json.dumps({name: hash_of(*case) for name, case in cases().items()}, indent=2))
