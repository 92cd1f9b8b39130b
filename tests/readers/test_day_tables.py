import gzip
from datetime import UTC, date, datetime

import pytest

from couplingdesk.errors import InvalidInput
from couplingdesk.market import day as parts
from couplingdesk.market.files import encode_day
from couplingdesk.readers.market_days import read_market_day
from tests.readers.dumping import dump
from tests.readers.saving import delimited, german, ods, xls, xlsx, zipped

WHEN = date(2025, 3, 30)
HOURS = 23
DAY = parts.MarketDay(
    "market-day/1",
    WHEN,
    60,
    -500.0,
    4000.0,
    zones=[parts.Zone("A", "FR"), parts.Zone("B"), parts.Zone("C")],
    curves=[
        parts.Curve("A", 1, "buy", [1250.5, 40.0], [1500.0, 2.125], hub="A1"),
        parts.Curve("B", 23, "sell", [-3.5, 10.0], [5.0, 6.0], end_prices=[-3.5, 20.0]),
    ],
    blocks=[
        parts.Block("1", "A", "sell", 30.0, [10.5] * HOURS, 0.5, exclusive_group="g"),
        parts.Block("2", "A", "sell", 35.0, [7.0] + [0.0] * (HOURS - 1)),
        parts.Block("3", "A", "sell", 36.0, [1.0] * HOURS, parents=["2"]),
    ],
    complex_orders=[
        parts.ComplexOrder(
            "mic", "classic", "B", "sell", [parts.Step(1, 2.0, 4.0)] * 2, 2000.0, 2.5, 1, max_increase=9.0
        ),
        parts.ComplexOrder(
            "sco", "scalable", "C", "sell", [parts.Step(1, 6.0, 4.0)], min_quantities=[1.0] + [0.0] * 22
        ),
    ],
    merit_orders=[parts.MeritOrder("m", "C", 2, "buy", 99.0, 3.0, 1, pun=True)],
    lines=[parts.Line("A-C", "A", "C", [1000.0] * HOURS, [-5.0] * HOURS, loss=0.025)],
    flow_based=[
        parts.FlowBasedRegion("core", ["A", "B"], [parts.FlowConstraint("x", 1, [0.125, -0.5], 800.0)])
    ],
    boundaries=[parts.Boundary("out", "A", exports=[2.0] * HOURS)],
    hubs=[parts.Hub("A1", "NEMO-A", "A", "north"), parts.Hub("A2", "NEMO-B", "A", "south")],
    hub_lines=[parts.Link("h", "A1", "A2")],
    scheduling_area_lines=[parts.Link("s", "north", "south")],
    synthetic=True,
)
CURVES = "zone,period,side,price,quantity\nA,1,buy,10,5\n"


def read(**tables):
    files = {f"{name}.csv": text for name, text in ({"curves": CURVES} | tables).items()}
    return read_market_day(zipped(files), delivery_day=WHEN)


def as_files(tables, name="{}.csv", **form):
    return zipped({name.format(table): delimited(rows, **form) for table, rows in tables.items()})


@pytest.mark.parametrize(
    "save",
    [
        xlsx,
        xls,
        ods,
        as_files,
        lambda t: as_files(t, "dump/public.{}_20250330.csv", delimiter=";", number=german),
    ],
    ids=["XLSX", "XLS", "ODS", "zip", "German dump"],
)
def test_a_day_with_every_product_comes_back_from_its_tables(save):
    assert read_market_day(save(dump(DAY))) == DAY


@pytest.mark.parametrize("pack", [bytes, gzip.compress, lambda data: zipped({"day.json": data})])
def test_json_is_recognised_however_it_is_packed_and_must_be_for_the_expected_day(pack):
    assert read_market_day(pack(encode_day(DAY)), delivery_day=WHEN) == DAY
    with pytest.raises(InvalidInput, match="is for 2025-03-30, not for 2025-03-31"):
        read_market_day(pack(encode_day(DAY)), delivery_day=date(2025, 3, 31))


def test_one_table_of_curves_is_a_day_and_what_was_assumed_is_told():
    day = read_market_day(CURVES.encode(), delivery_day=WHEN)
    assert (day.zones, day.mtu_minutes) == ([parts.Zone("A")], 60)
    assert "max_price is 4000" in day.notes[0]


@pytest.mark.parametrize(
    "blocks",
    [
        "id,zone,side,price,period,quantity,parents\nb,A,sell,9,1,4,NULL\nb,,,,3,6,NULL",
        "Block ID,Zone,Side,Price,H1,H2,H3,H24\nb,A,Sell,9,4,,6,0",
        'id,zone,side,price,quantities\nb,A,sell,9,"{4,0,6' + ",0" * 20 + '}"',
    ],
)
def test_a_blocks_quantities_may_be_rows_columns_or_an_array(blocks):
    assert read(blocks=blocks).blocks == [parts.Block("b", "A", "sell", 9, [4, 0, 6] + [0] * 20)]


def test_settings_may_be_listed_downwards_and_energy_becomes_power():
    day = read(
        day="name,value\nmtu_minutes,15.0\nmax_price,5000", curves=CURVES.replace("quantity", "Volume (MWh)")
    )
    assert (day.mtu_minutes, day.max_price, day.curves[0].quantities) == (15, 5000, [20])


def test_a_capacity_with_no_period_holds_all_day_and_ptdfs_may_be_rows():
    day = read(
        lines="id,from,to,capacity_forward,capacity_backward,loss (%)\nl,A,C,10,20,2",
        ptdf="constraint,period,ram,zone,ptdf\nx,1,50,A,0.5\nx,1,50,B,-0.5",
    )
    assert day.lines == [parts.Line("l", "A", "C", [10] * HOURS, [20] * HOURS, loss=0.02)]
    assert day.flow_based[0].zones == ["A", "B"]
    assert day.flow_based[0].constraints == [parts.FlowConstraint("x", 1, [0.5, -0.5], 50)]


def test_a_dump_of_several_days_gives_the_one_asked_for():
    day = read(curves="date,zone,period,side,price,quantity\n2025-03-29,A,24,buy,1,1\n2025-03-30,A,1,buy,2,2")
    assert [curve.prices for curve in day.curves] == [[2]]


@pytest.mark.parametrize(
    ("tables", "cause"),
    [
        (
            {"day": "mtu_minutes\n60", "curves": CURVES + "A,24,buy,1,1"},
            r"row 3, period: .* has 1 to 23 \(in curves.csv",
        ),
        ({"zones": "id,country\nB,"}, "row 2, zone: 'A' is not in the table of zones"),
        ({"curves": CURVES + "A,1,sell,1,-1"}, "row 3, quantity: '-1' is negative"),
        (
            {"blocks": "id,zone,side,price,1,min_acceptance_ration\nb,A,sell,9,4,0.5"},
            "rename it to min_acceptance_ratio",
        ),
        (
            {"blocks": "id,zone,side,price,period,quantity\nb,A,sell,9,1,4\nb,A,sell,8,2,4"},
            "b has another price",
        ),
        ({"block_quantities": "id,period,quantity\nb,1,4"}, "b has no zone, side, price"),
        (
            {"lines": "id,from,to,period,capacity_forward,capacity_backward\nl,A,B,1,5,5"},
            "no capacity_forward for period 2",
        ),
        ({"orders": "id,zone,side,price,period,quantity\nb,A,sell,9,1,4"}, "name it one of day, zones"),
    ],
)
def test_a_faulty_table_is_refused_by_its_name_row_and_column(tables, cause):
    with pytest.raises(InvalidInput, match=cause):
        read(**tables)


PRODUCTION_TABLES = {
    "day": "mtu_minutes\n30\n",
    "zones": "id,mtu_minutes,max_price,shares_curtailment,virtual,max_export,ramp_up,previous_net_position\n"
    "A,,,,,700,,\nB,60,3000,no,,,300,-5\nV,,,,yes,,,\n",
    "curves": "zone,period,side,price,quantity,mtu_minutes\nA,1,buy,10,5,\nA,1,buy,11,6,60\n",
    "blocks": "id,zone,side,price,period,quantity,parents,submitted_at\n"
    "in,A,buy,5,1,2,out,2025-03-29T10:40:00Z\nout,A,sell,9,2,2,in,\n",
    "complex_orders": "id,kind,zone,side,mtu_minutes,period,price,quantity,min_quantity\n"
    "K,scalable,B,sell,60,2,5,9,4\n",
    "lines": "id,from,to,capacity_forward,capacity_backward,mtu_minutes,loss_backward,ramp_down\n"
    "L,A,B,9,8,60,0.02,3\n",
    "line_sets": "id,backward,capacity_forward,previous_flow\nS,L,4,1\n",
    "flow_based": "id,period,ram,ptdf_A\nx,1,80,0.5\n",
    "region_borders": "id,from,to,lta_forward,linear_cost\nAV,A,V,40,2\n",
}


def test_the_fields_of_the_production_rules_are_read():
    def all_day(mw):
        return [mw] * 46

    day = read(**PRODUCTION_TABLES)
    assert day.zones == [
        parts.Zone("A", max_export=all_day(700)),
        parts.Zone("B", None, 60, None, 3000, False, ramp_up=all_day(300), previous_net_position=-5),
        parts.Zone("V", virtual=True),
    ]
    assert [(curve.prices, curve.mtu_minutes) for curve in day.curves] == [([10], None), ([11], 60)]
    assert [block.submitted_at for block in day.blocks] == [datetime(2025, 3, 29, 10, 40, tzinfo=UTC), None]
    assert (day.complex_orders[0].mtu_minutes, day.complex_orders[0].min_quantities[:5]) == (
        60,
        [0, 0, 4, 4, 0],
    )
    assert day.lines == [
        parts.Line(
            "L", "A", "B", all_day(9), all_day(8), mtu_minutes=60, loss_backward=0.02, ramp_down=all_day(3)
        )
    ]
    assert day.line_sets == [parts.LineSet("S", [], ["L"], all_day(4), previous_flow=1)]
    [region] = day.flow_based
    assert (region.zones, region.constraints[0].ptdf) == (["A", "V"], [0.5, 0])
    assert region.borders == [parts.Border("AV", "A", "V", all_day(40), linear_cost=2)]


def test_energy_is_refused_where_a_day_mixes_units():
    curves = PRODUCTION_TABLES["curves"].replace("quantity", "quantity (MWh)")
    with pytest.raises(InvalidInput, match="mixes time units; give MW"):
        read(**PRODUCTION_TABLES | {"curves": curves})
