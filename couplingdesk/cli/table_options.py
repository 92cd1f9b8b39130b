"""The options that say how to read a table, where the file itself leaves it open."""

from typing import Annotated

import typer

from couplingdesk.readers.options import DateOrder, DecimalMark

DecimalOption = Annotated[
    DecimalMark | None, typer.Option(help="The decimal mark, which settles what 1.234 means.")
]
DateOrderOption = Annotated[
    DateOrder | None, typer.Option(help="The order of day, month and year in a date such as 01/02/03.")
]
EncodingOption = Annotated[
    str | None, typer.Option(help="The code page of text that is not Unicode, such as windows-1250.")
]
