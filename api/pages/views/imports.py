"""Prices and indicators: a preview before they are stored, the record afterwards, and undoing it."""

from dataclasses import dataclass
from functools import partial

from api.pages import choices
from api.pages.actions import Action
from api.pages.area import Area
from api.pages.forms.inputs import ChosenFile
from api.pages.forms.schema import Hint
from api.pages.lists import listing
from api.pages.rendering import View, view
from api.routers import imports
from api.routers.datasets import read_dataset
from couplingdesk.core.desk import Desk
from couplingdesk.core.paging import Paging
from couplingdesk.core.schemas import Code, Name, RecordId
from couplingdesk.imports import previews
from couplingdesk.imports.records import ImportFilter
from couplingdesk.imports.schemas import DatasetImportOptions, ImportOutcome, PriceImportOptions
from couplingdesk.imports.templates import Template
from models.imports import ImportedKind

area = Area()

_DATASET = "/datasets/{name}"
_LONGEST_FILE_NAME = 300


@dataclass(frozen=True)
class _Preview:
    outcome: ImportOutcome
    file_name: str
    key: str


@area.page("/imports")
def show_imports(desk: Desk, query: ImportFilter) -> View:
    listed = listing(desk, imports.list_imports, query, {"dataset": Hint(), "kind": Hint()})
    return view("imports/list.html", list=listed)


@area.page("/imports/{import_id}")
def show_import(desk: Desk, import_id: RecordId, query: Paging) -> View:
    values = listing(
        desk, partial(imports.list_imported_values, import_id=import_id), query, last_first=False
    )
    return view("imports/show.html", record=imports.read_import(desk, import_id), list=values)


def _preview_prices(desk: Desk, name: Code, file: ChosenFile, options: PriceImportOptions) -> _Preview:
    outcome = imports.import_prices(desk, name, file.content, options.model_copy(update={"dry_run": True}))
    return _hold_for_confirmation(desk, name, ImportedKind.PRICES, file, options, outcome)


def _preview_indicators(desk: Desk, name: Code, file: ChosenFile, options: DatasetImportOptions) -> _Preview:
    outcome = imports.import_indicators(
        desk, name, file.content, options.model_copy(update={"dry_run": True})
    )
    return _hold_for_confirmation(desk, name, ImportedKind.INDICATORS, file, options, outcome)


def _hold_for_confirmation(
    desk: Desk,
    name: str,
    kind: ImportedKind,
    file: ChosenFile,
    options: DatasetImportOptions,
    outcome: ImportOutcome,
) -> _Preview:
    """Keep a previewed file under a key, so that storing it needs no second upload."""
    file_name = "".join(filter(str.isprintable, file.name)).strip()[:_LONGEST_FILE_NAME]
    named = options.model_copy(update={"file_name": file_name or None})
    key = previews.hold_file(desk, dataset=name, kind=kind, data=file.content, options=named)
    return _Preview(outcome, file_name, key)


def _store_prices(desk: Desk, name: Code, preview: Name) -> ImportOutcome:
    data, options = previews.fetch_file(desk, preview, dataset=name, kind=ImportedKind.PRICES)
    return imports.import_prices(desk, name, data, PriceImportOptions.parse(options))


def _store_indicators(desk: Desk, name: Code, preview: Name) -> ImportOutcome:
    data, options = previews.fetch_file(desk, preview, dataset=name, kind=ImportedKind.INDICATORS)
    return imports.import_indicators(desk, name, data, DatasetImportOptions.parse(options))


_upload_action = partial(
    Action,
    back=_DATASET,
    answer="imports/preview.html",
    button="Preview",
    hints=choices.FILE_OPTIONS,
    sections={"": ["zone"]},
    without=["dry_run", "file_name"],
    aside="parts/file_help.html",
    record=read_dataset,
    guarded=False,
)
_confirm_action = partial(
    Action,
    back=_DATASET,
    answer="imported.html",
    button="Store",
    hints={"preview": Hint("Key of the preview", "The preview's own button fills it in.")},
    record=read_dataset,
    guarded=False,
)

area.offer(
    _upload_action(
        imports.import_prices,
        f"{_DATASET}/upload-prices",
        "Upload prices",
        intro="Day-ahead prices as their publisher gives them, or a plain table. "
        "You see what was understood before anything is stored.",
        context=lambda _, __: {"template": Template.PRICES},
        through=_preview_prices,
    ),
    _confirm_action(
        imports.import_prices,
        f"{_DATASET}/upload-prices/confirm",
        "Store the prices",
        through=_store_prices,
        alias="store_previewed_prices",
    ),
    _upload_action(
        imports.import_indicators,
        f"{_DATASET}/upload-indicators",
        "Upload daily indicators",
        intro="A table with a row or a column for each day. Members report their own usage. "
        "You see what was understood before anything is stored.",
        context=lambda _, __: {"template": Template.INDICATORS},
        through=_preview_indicators,
    ),
    _confirm_action(
        imports.import_indicators,
        f"{_DATASET}/upload-indicators/confirm",
        "Store the daily indicators",
        through=_store_indicators,
        alias="store_previewed_indicators",
    ),
    Action(
        imports.undo_import,
        "/imports/{import_id}/undo",
        "Undo the import",
        back="/imports/{import_id}",
        answer="imports/undone.html",
        intro="The values that it replaced come back, and those that it added go. "
        "What a later import gave stays.",
        destructive=True,
        record=imports.read_import,
        guarded=False,
    ),
)
