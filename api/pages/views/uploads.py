"""The forms that upload market days, results, and tables of past records or flow-based constraints."""

from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import datetime
from typing import Any

from api.pages import choices
from api.pages.actions import Action
from api.pages.area import Area
from api.pages.forms.inputs import ChosenFile
from api.pages.forms.schema import Hint
from api.routers import dataset_days, flow_based_tables, imports
from api.routers.datasets import read_dataset
from couplingdesk.core.desk import Desk
from couplingdesk.core.schemas import Code, Day, Input
from couplingdesk.datasets import days
from couplingdesk.datasets.catalogue import algorithm_of, find_dataset
from couplingdesk.datasets.days import PackedDay
from couplingdesk.errors import DeskError, Fault, InvalidInput
from couplingdesk.imports.schemas import ImportOptions, ImportOutcome
from couplingdesk.imports.templates import Template
from couplingdesk.wording import counted
from models.datasets import DatasetDay
from models.rfcs import Algorithm

area = Area()
area.download("/import-templates/{template}", imports.download_import_template)

_DATASET = "/datasets/{name}"
_DAY = "/datasets/{name}/days/{delivery_day}"


class _StorableDay(Input):
    """Checks a day that was read from a file, as the API checks the one in its address."""

    delivery_day: Day


def _store_days(
    desk: Desk, name: Code, files: list[ChosenFile], options: ImportOptions, delivery_day: Day | None = None
) -> ImportOutcome:
    """Store each file as a market day, all of them or none.

    Every file is read and packed first, so that the transaction is short.
    """
    effects = {"added": 0, "changed": 0, "unchanged": 0}
    noted: defaultdict[str, list[str]] = defaultdict(list)
    by_day = _pack_days(algorithm_of(name), files, options, delivery_day)
    dataset = find_dataset(desk, name)
    for filename, packed in by_day.values():
        stored = days.store_day(desk, dataset=dataset, packed=packed)
        effects[_name_effect(stored, since=desk.now)] += 1
        for note in stored.notes:
            noted[note].append(filename)
    if options.dry_run:
        desk.discard()
    notes = [f"{_name_files(names)}: {note}" for note, names in noted.items()]
    return ImportOutcome.model_validate({**effects, "dry_run": options.dry_run, "notes": notes})


def _pack_days(
    algorithm: Algorithm, files: list[ChosenFile], options: ImportOptions, wanted: Day | None
) -> dict[Day, tuple[str, PackedDay]]:
    by_day: dict[Day, tuple[str, PackedDay]] = {}
    for file in files:
        with _name_file_in_errors(file):
            found = PackedDay.read(file.content, algorithm, delivery_day=wanted, options=options.reading())
            day = _StorableDay.parse({"delivery_day": found.delivery_day}).delivery_day
            if day in by_day:
                raise InvalidInput(f"It is for {day}, and so is {by_day[day][0]}")
            by_day[day] = (file.name, found)
    return by_day


def _name_effect(stored: DatasetDay, *, since: datetime) -> str:
    if stored.created_at >= since:
        return "added"
    return "changed" if stored.updated_at >= since else "unchanged"


def _name_files(names: list[str]) -> str:
    return names[0] if len(names) == 1 else counted(len(names), "file")


@contextmanager
def _name_file_in_errors(file: ChosenFile) -> Iterator[None]:
    """Put the file's name before any refusal, since it may be one of many."""
    try:
        yield
    except DeskError as error:
        faults = [Fault(f"{file.name}: {fault}") for fault in error.faults]
        detail = f"{file.name}: {error.detail}"
        raise InvalidInput(detail, article=error.article, remedy=error.remedy, faults=faults) from None


def _upload_action(
    operation: Callable[..., Any], path: str, title: str, template: Template, **more: Any
) -> Action:
    return Action(
        operation,
        path,
        title,
        back=path.rpartition("/")[0],
        answer="imported.html",
        button="Upload",
        hints={
            **choices.FILE_OPTIONS,
            "delivery_day": Hint(help="For a file that holds several days, or names none."),
        },
        sections={"": ["dry_run"]},
        aside="parts/file_help.html",
        context=lambda _, __: {"template": template},
        guarded=False,
        **more,
    )


area.offer(
    _upload_action(
        dataset_days.store_day,
        f"{_DATASET}/upload-days",
        "Upload market days",
        Template.DAY,
        intro="One file a day: market-day JSON, a zip of OMIE's files, or a workbook of tables. "
        "If one is faulty, none is stored.",
        record=read_dataset,
        through=_store_days,
    ),
    Action(
        dataset_days.store_result,
        f"{_DAY}/upload-result",
        "Upload its result",
        back=_DAY,
        done="The result is stored.",
        intro="The result file that production gave for this day. Monitoring and replays use it.",
        button="Upload",
        record=dataset_days.read_stored_day,
    ),
    _upload_action(
        imports.import_incidents,
        "/incidents/import",
        "Import incidents",
        Template.INCIDENTS,
        intro="A table with the columns of AMP 6.1, such as a past quarterly report.",
    ),
    _upload_action(
        imports.import_rfcs,
        "/rfcs/import",
        "Import past requests",
        Template.RFCS,
        intro="A table of implemented requests with the columns of AMP 6.2. They are marked as history.",
    ),
    _upload_action(
        imports.import_measures,
        "/corrective-measures/import",
        "Import past measures",
        Template.MEASURES,
        intro="A table of measures that were applied (AMP 6.3). They are marked as history.",
    ),
    _upload_action(
        flow_based_tables.import_flow_based_table,
        "/flow-based-tables/import",
        "Upload a flow-based table",
        Template.FLOW_BASED,
        intro="A row for each day, period and constraint, with its RAM and a column of PTDFs for each zone.",
    ),
)
