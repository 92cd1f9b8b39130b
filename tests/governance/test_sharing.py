from fractions import Fraction

from hypothesis import given, settings
from hypothesis import strategies as st

from couplingdesk.governance.measures.sharing import pro_rata

usages = st.dictionaries(st.sampled_from("ABCDEFG"), st.floats(0, 1e9), min_size=1).filter(
    lambda usage: any(usage.values())
)


def test_shares_follow_usage():
    assert pro_rata(1000, {"A": 600, "B": 300, "C": 300, "D": 0}) == {"A": 500, "B": 250, "C": 250, "D": 0}


def test_what_rounding_leaves_goes_to_the_largest_remainder_then_the_first_code():
    assert pro_rata(10, {"A": 14, "B": 27, "C": 59}) == {"A": 1, "B": 3, "C": 6}
    assert pro_rata(100, {"C": 1, "B": 1, "A": 1}) == {"A": 34, "B": 33, "C": 33}


@settings(derandomize=True, max_examples=150)
@given(st.integers(0, 10**9), usages)
def test_shares_sum_to_the_limit_and_each_is_within_one_of_its_exact_part(limit, usage):
    shares = pro_rata(limit, usage)
    total = sum(map(Fraction, usage.values()))
    assert sum(shares.values()) == limit
    assert all(abs(shares[party] - limit * Fraction(used) / total) < 1 for party, used in usage.items())
    assert pro_rata(limit, dict(reversed(usage.items()))) == shares
