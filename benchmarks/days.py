"""Opening each view of a synthetic 60-zone day of quarter hours. The server caches none of them."""

import json
import time
from collections.abc import Iterator
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory

from api.app import create_app
from benchmarks.figures import Figure
from couplingdesk import clearing
from couplingdesk.market.files import encode_result
from migrations import migrate
from tests.pages.visitor import signed_in
from tests.support.databases import empty_home
from tests.support.service import Service, ok
from tools import make_europe


def measure(seed: int = 7) -> Iterator[Figure]:
    day = make_europe.build(seed, 15, 1.0)
    content, path = json.dumps(day).encode(), f"/datasets/europe/days/{day['delivery_day']}"
    del day
    result = clearing.clear(content, clearing.Options(time_limit_s=600, first_solution=True))
    with TemporaryDirectory() as folder, empty_home(Path(folder)):
        migrate()
        service = Service(create_app())
        ok(service.assessor.post("/datasets", json={"name": "europe", "synthetic": True}))
        ok(service.assessor.put(path, content=content))
        ok(service.assessor.put(f"{path}/result", content=encode_result(result)))
        browser = signed_in(service, "assessor").client
        for view in ("prices", "curves", "flows", "blocks"):
            seconds = []
            for _ in range(5):
                started = time.process_time()
                page = browser.get(path, params={"tab": view}).raise_for_status()
                seconds.append(time.process_time() - started)
            measured = f"{median(seconds):.2f} s of CPU, {len(page.content) / 1000:.0f} kB"
            yield Figure(f"The page of {view}", measured, "under 1 s", median(seconds) < 1)
