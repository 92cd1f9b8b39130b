"""Strategies that damage a good file in small ways, which reaches deeper than random bytes do."""

from hypothesis import strategies as st

_AWKWARD = [
    *("", "-", "0", "-1", "1.234", "1,5", "1e999", "nan", "9" * 30, "²", "٣", "99999", "24:00", "1:2:3"),
    *(
        "0001-01-01",
        "9999-12-31 24:00",
        "31/12/2099 23:00-19:59",
        "01/02/03",
        "2025-03-30 02:30",
        "2025-03-30",
    ),
    *("Total", "NULL", "#REF!", "'=1", "[]", "{1,2}", "BZN|", "1 min", "€", "(", '"', "a\nb", "x" * 400),
    *("id", "zone", "period", "value", "unit", "price (kWh)", "time", "date", "indicator", "1", "ptdf_"),
]
cells = st.sampled_from(_AWKWARD) | st.text(max_size=6)


@st.composite
def damaged_rows(draw, rows):
    rows = [list(row) for row in rows]
    for _ in range(draw(st.integers(1, 3))):
        at = draw(st.integers(0, len(rows) - 1))
        position = draw(st.integers(0, len(rows[at])))
        how = draw(st.sampled_from(["replace", "replace", "replace", "cut", "repeat", "drop column"]))
        if how == "replace":
            rows[at][position : position + 1] = [draw(cells)]
        elif how == "cut":
            del rows[at][position:]
        elif how == "repeat":
            rows.append(list(rows[at]))
        else:
            rows = [row[:position] + row[position + 1 :] for row in rows]
    return rows


@st.composite
def damaged_bytes(draw, data):
    at = draw(st.integers(0, len(data)))
    patch = draw(
        st.binary(max_size=4) | st.sampled_from([b"-", b"9", b" ", b"\n", b"nan", b"\xff\xff\xff\x7f"])
    )
    rest = draw(st.sampled_from([at + len(patch), at + len(patch), at, len(data)]))
    return data[:at] + patch + data[rest:]
