"""Where tests find their inputs. The real order books live beside the checkout, and may be absent."""

import os
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
CASES = ROOT / "tests" / "cases"
SHARED = Path(os.environ.get("COUPLINGDESK_TEST_SHARED", ROOT.parent / "shared"))

NO_REAL_DATA = "the real data in ../shared/data is absent"
needs_shared = pytest.mark.skipif(not (SHARED / "data").is_dir(), reason=NO_REAL_DATA)
