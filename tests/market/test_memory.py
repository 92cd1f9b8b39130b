import gzip
import json
import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import pytest

from couplingdesk.errors import TooLarge, Unavailable
from couplingdesk.intraday import files as intraday_files
from couplingdesk.intraday.stored import encode_day
from couplingdesk.market import memory
from couplingdesk.market.files import read_day, read_result, unpack
from tests.assessments.support import small_day
from tests.support.shared import ROOT

MANY = 50_000
LIMIT = 2_000_000


def many_events():
    day = json.loads((ROOT / "tests/cases/intraday/price-and-time.json").read_text())
    return json.dumps(day | {"events": [day["events"][0] | {"id": f"o{n}"} for n in range(8000)]}).encode()


def many_prices():
    result = {"format": "result/1", "status": "feasible", "time_to_first_solution_s": 1}
    return json.dumps(result | {"prices": {"NORD": [0] * MANY}}).encode()


@pytest.mark.parametrize(
    ("read", "make"),
    [
        (read_day, lambda: json.dumps(small_day(notes=["ab"] * MANY)).encode()),
        (read_result, many_prices),
        (intraday_files.read_day, many_events),
        (intraday_files.read_day, lambda: encode_day(intraday_files.read_day(many_events()))),
    ],
    ids=["day", "result", "intraday day", "stored intraday day"],
)
def test_an_upload_is_refused_before_it_is_parsed_and_a_stored_file_never_is(read, make):
    content = make()
    assert len(content) < LIMIT
    tracemalloc.start()
    try:
        with pytest.raises(TooLarge, match="MAX_PARSED_BYTES"), memory.metered(LIMIT):
            read(content)
        assert tracemalloc.get_traced_memory()[1] < 2 * LIMIT
    finally:
        tracemalloc.stop()
    assert read(content)


def test_gzip_is_unpacked_whole_across_chunks_and_members():
    content = bytes(range(256)) * 40_000
    assert unpack(gzip.compress(content, 1) + gzip.compress(b"end")) == content + b"end"


def test_large_files_take_turns_and_small_ones_do_not_wait():
    def read(size):
        with memory.metered(10**9):
            memory.spend(size)

    with ThreadPoolExecutor(1) as other:
        with memory.metered(10**9):
            memory.spend(10**8)
            other.submit(read, 10**6).result()
            assert isinstance(other.submit(read, 10**8).exception(), Unavailable)
        other.submit(read, 10**8).result()
