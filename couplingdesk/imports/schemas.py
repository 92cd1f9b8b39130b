"""What every import takes and answers."""

from dataclasses import fields
from datetime import date

from pydantic import Field

from couplingdesk.core.schemas import Code, Input, Name, Output, Text
from couplingdesk.readers.options import DateOrder, DecimalMark, ReadOptions, TimeUnit


class FileOptions(Input):
    """Needed only where the file leaves a thing open, and then the refusal names the option."""

    decimal: DecimalMark | None = Field(default=None, description="Settles what `1.234` means.")
    date_order: DateOrder | None = Field(default=None, description="Settles what `01/02/2025` means.")
    time_unit: TimeUnit | None = Field(default=None, description="For times whose header has no unit.")
    encoding: Code | None = Field(default=None, description="A code page, such as `windows-1250`.")
    sheet: Name | None = Field(default=None, description="Read only this sheet, or this file of a zip.")

    def reading(self) -> ReadOptions:
        """Return the options that the readers take."""
        return ReadOptions(**self.model_dump(include={field.name for field in fields(ReadOptions)}))


class ImportOptions(FileOptions):
    dry_run: bool = Field(default=False, description="Check and count, but store nothing.")


class ZoneImportOptions(ImportOptions):
    zone: Name | None = Field(default=None, description="The zone of a file that names none.")


class DatasetImportOptions(ZoneImportOptions):
    file_name: Name | None = Field(default=None, description="What the record of the import calls the file.")


class PriceImportOptions(DatasetImportOptions):
    zones: Text | None = Field(
        default=None, description="Titles of columns that are zones although not known, separated by commas."
    )


class Understood(Output):
    """What a file was read as."""

    layout: str
    zones: list[str]
    first_day: date
    last_day: date
    days: int = Field(description="How many delivery days it has values for.")
    unit: str | None = Field(default=None, description="Of prices, as the file gives them.")
    indicators: list[str] = Field(default_factory=list)


class ImportOutcome(Output):
    """Counts are of values for indicators and prices, and of rows otherwise."""

    dry_run: bool
    added: int
    changed: int
    unchanged: int
    notes: list[str] = Field(description="What was left out or inferred.")
    import_id: int | None = Field(
        default=None,
        description="For prices and indicators that were stored: the record by which to undo it.",
    )
    understood: Understood | None = Field(default=None, description="For prices and indicators.")
