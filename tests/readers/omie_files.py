"""A small synthetic order book in OMIE's layouts."""

from datetime import date

DAY = date(2025, 6, 21)


def offer(number, side, *, fixed=0, border=1):
    head = f"{number:10}{0:5}{f'UNIT{number}':7}{'CENTRAL ABOÑO':30}{side}O"
    return f"{head}{fixed:17.3f}{99:7.1f}{border:2}20250620101010"


def step(number, period, price, quantity, *, block=0, group=0, minimum=0, ratio=0):
    head = f"{number:10}{0:5}{period:3}{block:2}{1:2}{group:2}"
    return f"{head}{price:17.3f}{quantity:7.1f}{minimum:7.1f}{ratio:5.3f}"


def old_offer(number, side, *, fixed=0, variable=0, gradient=0):
    head = f"{number:7}{0:3}{f'UNIT{number}':7}{'CENTRAL':30}{side}NO{0:17.3f}{0:17.3f}"
    terms = f"{gradient:7.1f}{gradient:7.1f}{fixed:17.3f}{variable:17.3f}"
    return f"{head}{terms}{99:7.1f}{0:7.1f}{0:7.1f} 120250302101010"


def old_step(number, period, price, quantity, *, stays=False):
    return f"{number:7}{0:3}{period:2}{1:2}{0:17.3f}{price:17.3f}{quantity:7.1f}S{'N' if stays else 'S'}"


def capacities(day=DAY, periods=24):
    header = (
        "Periodo;Fecha;Frontera;Capacidad importación;Ocupación Importación;"
        "Capacidad exportación;Ocupación exportación;"
    )
    rows = [
        f"{period};{day:%d/%m/%Y};{border};-{border}.000,0;-40,0;{border}.500,0;0;"
        for border in (2, 3)
        for period in range(1, periods + 1)
    ]
    return ["OMIE - Mercado de electricidad;;;", "", header, *rows]


OFFERS = [offer(1, "C"), offer(2, "V", border=2), offer(3, "V", fixed=500), offer(4, "V")]
STEPS = [
    step(1, 1, 3000, 100),
    step(1, 1, 50.5, 20),
    step(1, 25, 3000, 100),
    step(2, 1, -10, 60),
    step(3, 2, 40, 30, minimum=10),
    step(3, 1, 70, 5, block=1, ratio=1),
    step(4, 1, 80, 10, block=1, group=1, ratio=0.5),
    step(4, 2, 80, 20, block=1, group=1, ratio=0.5),
]


def book(offers=OFFERS, steps=STEPS, *, day=DAY, with_capacities=True, encoding="latin-1", newline="\r\n"):
    files = {"CAB": offers, "DET": steps} | (
        {"capacidad_inter_pbc": capacities(day)} if with_capacities else {}
    )
    return {
        f"{name}_{day:%Y%m%d}.1": (newline.join(lines) + newline).encode(encoding)
        for name, lines in files.items()
    }


def french_prices(day=DAY):
    """Quarter-hours that cost 0, 1, 2 and so on."""
    return "\n".join(["date,period,zone,price", *(f"{day},{n + 1},FR,{n}" for n in range(96))]).encode()
