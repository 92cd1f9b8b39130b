"""Module paths and names of earlier releases, and what they stand for today.

An old path gives the very module that the new one gives. A second copy would register its tables twice.
The project's own code uses today's paths only.
"""

import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.abc import Loader, MetaPathFinder
from importlib.machinery import ModuleSpec, PathFinder, SourceFileLoader
from operator import attrgetter
from types import ModuleType
from typing import Any

MODULES: dict[str, str] = {
    "api.pages.acting": "api.pages.form_handling",
    "couplingdesk.assessments.alteration_review": "couplingdesk.assessments.planning.alteration_review",
    "couplingdesk.assessments.batches": "couplingdesk.assessments.execution.batches",
    "couplingdesk.assessments.comparisons": "couplingdesk.assessments.verdicts.comparisons",
    "couplingdesk.assessments.day_choice": "couplingdesk.assessments.planning.day_choice",
    "couplingdesk.assessments.differences": "couplingdesk.algorithms.sdac.differences",
    "couplingdesk.assessments.downloads": "couplingdesk.assessments.execution.downloads",
    "couplingdesk.assessments.engines": "couplingdesk.assessments.execution.engines",
    "couplingdesk.assessments.engines.builtin": "couplingdesk.assessments.execution.engines.builtin",
    "couplingdesk.assessments.engines.catalogue": "couplingdesk.assessments.execution.engines.catalogue",
    "couplingdesk.assessments.engines.command": "couplingdesk.assessments.execution.engines.command",
    "couplingdesk.assessments.engines.contract": "couplingdesk.assessments.execution.engines.contract",
    "couplingdesk.assessments.engines.machine": "couplingdesk.assessments.execution.engines.machine",
    "couplingdesk.assessments.engines.settings": "models.settings.engines",
    "couplingdesk.assessments.envelope": "couplingdesk.monitoring.envelope",
    "couplingdesk.assessments.freezing": "couplingdesk.assessments.planning.freezing",
    "couplingdesk.assessments.frozen_rfcs": "couplingdesk.assessments.planning.frozen_rfcs",
    "couplingdesk.assessments.futures": "couplingdesk.assessments.planning.futures",
    "couplingdesk.assessments.grouping": "couplingdesk.assessments.planning.grouping",
    "couplingdesk.assessments.inputs": "couplingdesk.assessments.planning.inputs",
    "couplingdesk.assessments.judging": "couplingdesk.assessments.verdicts.judging",
    "couplingdesk.assessments.kind": "couplingdesk.assessments.kinds.spec",
    "couplingdesk.assessments.lifecycle": "couplingdesk.assessments.execution.lifecycle",
    "couplingdesk.assessments.monitoring": "couplingdesk.monitoring",
    "couplingdesk.assessments.monitoring.consequences": "couplingdesk.assessments.kinds.monitoring.consequences",
    "couplingdesk.assessments.monitoring.findings": "couplingdesk.monitoring.findings",
    "couplingdesk.assessments.monitoring.kind": "couplingdesk.assessments.kinds.monitoring",
    "couplingdesk.assessments.monitoring.overview": "couplingdesk.monitoring.overview",
    "couplingdesk.assessments.monitoring.performance": "couplingdesk.assessments.kinds.monitoring.performance",
    "couplingdesk.assessments.monitoring.production": "couplingdesk.assessments.kinds.monitoring.production",
    "couplingdesk.assessments.monitoring.schedule": "couplingdesk.monitoring.schedule",
    "couplingdesk.assessments.monitoring.standing": "couplingdesk.monitoring.standing",
    "couplingdesk.assessments.offline": "couplingdesk.assessments.execution.offline",
    "couplingdesk.assessments.outlook": "couplingdesk.monitoring.outlook",
    "couplingdesk.assessments.preview": "couplingdesk.assessments.planning.preview",
    "couplingdesk.assessments.queueing": "couplingdesk.assessments.execution.queueing",
    "couplingdesk.assessments.records": "couplingdesk.assessments.execution.records",
    "couplingdesk.assessments.report": "couplingdesk.assessments.verdicts.report",
    "couplingdesk.assessments.reporting": "couplingdesk.assessments.verdicts.reporting",
    "couplingdesk.assessments.running": "couplingdesk.assessments.execution.running",
    "couplingdesk.assessments.slowdown": "couplingdesk.assessments.verdicts.slowdown",
    "couplingdesk.assessments.study": "couplingdesk.assessments.planning.study",
    "couplingdesk.assessments.thresholds": "couplingdesk.assessments.verdicts.thresholds",
    "couplingdesk.assessments.usage_ranges": "couplingdesk.monitoring.usage_ranges",
    "couplingdesk.governance.measures.announcements": "couplingdesk.governance.measure_rules.announcements",
    "couplingdesk.governance.measures.checks": "couplingdesk.governance.measure_rules.checks",
    "couplingdesk.governance.measures.rules": "couplingdesk.governance.measure_rules.rules",
    "couplingdesk.scenarios.balance": "couplingdesk.scenarios.generator_1.balance",
    "couplingdesk.scenarios.counts": "couplingdesk.scenarios.generator_1.counts",
    "couplingdesk.scenarios.fewer_orders": "couplingdesk.scenarios.generator_1.fewer_orders",
    "couplingdesk.scenarios.new_orders": "couplingdesk.scenarios.generator_1.new_orders",
}
"""A released module path, and the module's path today."""

NAMES: dict[str, dict[str, str]] = {
    "api.middleware": {"Observed": "RequestLogging"},
    "api.pages.acting": {"acting": "form_handler"},
    "api.pages.serving": {"secured": "add_security_headers", "showing": "page_handler"},
    "api.pages.wording": {
        "counted": "couplingdesk.wording:counted",
    },
    "api.problems": {"described": "describe_responses"},
    "couplingdesk.clearing.verify": {
        "result_violations": "couplingdesk.superseded.verify:result_violations",
        "violations": "couplingdesk.superseded.verify:violations",
    },
    "couplingdesk.clearing.verify.network": {
        "lines": "NetworkChecks",
        "regions": "couplingdesk.clearing.verify.regions:RegionChecks",
    },
    "couplingdesk.clearing.verify.offers": {"offers": "OfferChecks"},
    "couplingdesk.clearing.verify.orders": {"blocks": "BlockChecks", "complex_orders": "ComplexOrderChecks"},
    "couplingdesk.assessments.engines.catalogue": {
        "known_engines": "couplingdesk.assessments.planning.engines:known_engines",
        "BUILTIN": "couplingdesk.assessments.planning.engines:BUILTIN",
        "UNSTATED": "couplingdesk.assessments.planning.engines:UNSTATED",
        "PRODUCTION": "couplingdesk.assessments.planning.engines:PRODUCTION",
    },
    "couplingdesk.assessments.engines.contract": {
        "Order": "couplingdesk.algorithms.runs:RunRequest",
        "SOLVED": "couplingdesk.algorithms.sdac.results:SOLVED",
        "MAX_TIME_S": "couplingdesk.algorithms.sdac.results:MAX_TIME_S",
        "MAX_NODES": "couplingdesk.algorithms.sdac.results:MAX_NODES",
        "check_result": "couplingdesk.algorithms.sdac.results:check_result",
        "node_count": "couplingdesk.algorithms.sdac.results:node_count",
        "EngineSpec": "couplingdesk.assessments.planning.engines:EngineSpec",
        "ALL_CAPABILITIES": "couplingdesk.assessments.planning.engines:ALL_CAPABILITIES",
        "EngineParameters": "couplingdesk.algorithms.runs:EngineParameters",
        "Capability": "models.settings.engines:Capability",
    },
    "couplingdesk.assessments.engines.settings": {
        "AssessmentSettings": "models.settings:AssessmentSettings",
    },
    "couplingdesk.assessments.freezing": {
        "freeze": "couplingdesk.assessments.service:freeze",
    },
    "couplingdesk.assessments.futures": {
        "Futures": "FutureScenarios",
    },
    "couplingdesk.assessments.judging": {
        "baseline_of": "couplingdesk.assessments.verdicts.calibration:baseline_of",
        "normal_running_time": "couplingdesk.assessments.verdicts.calibration:normal_running_time",
        "search_time_s": "couplingdesk.assessments.verdicts.calibration:search_time_s",
        "listed": "couplingdesk.wording:listed",
        "counted": "couplingdesk.wording:counted",
    },
    "couplingdesk.assessments.kind": {
        "Kind": "AssessmentKindSpec",
        "WantedDays": "couplingdesk.assessments.planning.scope:WantedDays",
        "WHOLE_YEAR": "couplingdesk.assessments.planning.scope:WHOLE_YEAR",
        "EXPECTED_RFCS": "couplingdesk.assessments.planning.scope:EXPECTED_RFCS",
    },
    "couplingdesk.assessments.kinds.impact": {
        "conclude": "couplingdesk.assessments.kinds.impact_evaluations:record_evaluations",
    },
    "couplingdesk.assessments.monitoring.kind": {"observe": "couplingdesk.superseded.monitoring:observe"},
    "couplingdesk.assessments.monitoring.schedule": {
        "MonitoringSettings": "models.settings:MonitoringSettings",
    },
    "couplingdesk.assessments.records": {
        "report_json": "couplingdesk.assessments.verdicts.stored:report_json",
        "report_of": "couplingdesk.assessments.verdicts.stored:report_of",
        "load_to_read": "couplingdesk.assessments.verdicts.stored:load_to_read",
    },
    "couplingdesk.assessments.report": {
        "RunningTime": "couplingdesk.assessments.verdicts.sections:RunningTime",
        "ThresholdCheck": "couplingdesk.assessments.verdicts.sections:ThresholdCheck",
        "TimeSummary": "couplingdesk.assessments.verdicts.sections:TimeSummary",
        "Slowdown": "couplingdesk.assessments.verdicts.sections:Slowdown",
        "ScenarioResult": "couplingdesk.assessments.verdicts.sections:ScenarioResult",
        "Section": "couplingdesk.assessments.planning.facts:Section",
        "Coverage": "couplingdesk.assessments.planning.facts:Coverage",
        "RfcIncluded": "couplingdesk.assessments.planning.facts:RfcIncluded",
        "DayResult": "couplingdesk.assessments.planning.facts:DayResult",
    },
    "couplingdesk.assessments.schemas": {
        "ThresholdOverride": "couplingdesk.assessments.planning.request:ThresholdOverride",
        "CommonRequest": "couplingdesk.assessments.planning.request:CommonRequest",
        "AssessmentCreate": "couplingdesk.assessments.planning.request:AssessmentCreate",
    },
    "couplingdesk.assessments.service": {"find_run": "couplingdesk.assessments.execution.records:find_run"},
    "couplingdesk.assessments.study": {
        "Plan": "couplingdesk.assessments.kinds.spec:Plan",
        "next_step": "couplingdesk.assessments.kinds.spec:next_step",
    },
    "couplingdesk.cli.import_files": {"Kind": "ImportKind"},
    "couplingdesk.cli.report": {"Kind": "ReportChoice"},
    "couplingdesk.governance.measures.application": {
        "start_due_measures": "couplingdesk.governance.rfcs.implementation:start_due_measures",
    },
    "couplingdesk.governance.measures.announcements": {"tell": "emit_measure_event"},
    "couplingdesk.demo.changes": {
        "fill_window": "couplingdesk.superseded.demo:fill_window",
        "limit_block_orders": "couplingdesk.superseded.demo:limit_block_orders",
    },
    "couplingdesk.notifications.allow_list": {
        "WebhookSettings": "models.settings:WebhookSettings",
        "origin_of": "models.settings.origins:origin_of",
    },
    "couplingdesk.reports.publishing.steps": {"moving": "change_status"},
    "couplingdesk.readers.omie.files": {"kind_of": "recognise_file", "choose": "choose_day_files"},
    "couplingdesk.readers.prices.series": {"Collector": "PriceCollector"},
    "couplingdesk.readers.tables.dates": {
        "orders_shown": "find_date_orders",
        "half_converted": "is_half_converted",
    },
    "couplingdesk.readers.tables.finder": {"no_header": "explain_missing_header"},
    "couplingdesk.readers.tables.findings": {"some": "list_briefly"},
    "couplingdesk.readers.tables.numbers": {
        "marks_shown": "find_decimal_marks",
        "ambiguous": "explain_ambiguity",
        "readings": "read_with_each_mark",
    },
    "couplingdesk.readers.tables.units": {"agreed": "reconcile_units"},
    "couplingdesk.reports.wording": {
        "ReportSettings": "models.settings:ReportSettings",
        "counted": "couplingdesk.wording:counted_or_no",
    },
    "couplingdesk.scenarios.alterations": {"Kind": "AlterationKindSpec"},
    "couplingdesk.scenarios.fewer_orders": {
        "without_requirement": "couplingdesk.scenarios.removals:without_requirement",
    },
}
"""By released module path: a name that it had, and where that is today, as `name` or `module:name`."""

ATTRIBUTES: dict[str, dict[str, str]] = {
    "couplingdesk.governance.price_limits.changes": {
        "Change.stands": "takes_effect",
        "Change.untouched": "is_untouched",
    },
}
"""By today's module path: an attribute that one of its classes had, and its name today. These are read-only."""


def install() -> None:
    """Make the old paths and names importable. Each top-level package that has some calls this."""
    if not any(isinstance(finder, _Finder) for finder in sys.meta_path):
        sys.meta_path.insert(0, _Finder())


class _Finder(MetaPathFinder):
    """Finds the modules that have moved, and those that have old names. It leaves the rest to Python."""

    def __init__(self) -> None:
        self._moved = dict(MODULES)
        for old, new in MODULES.items():
            # `from old.package import child` looks for the child under the package's new name.
            package, _, child = old.rpartition(".")
            if package in MODULES and f"{MODULES[package]}.{child}" != new:
                self._moved[f"{MODULES[package]}.{child}"] = new
        self._old_names = {MODULES.get(module, module): names for module, names in NAMES.items()}

    def find_spec(
        self, fullname: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if fullname in self._moved:
            return ModuleSpec(fullname, _MovedModuleLoader(self._moved[fullname]))
        if fullname not in self._old_names and fullname not in ATTRIBUTES:
            return None
        spec = PathFinder.find_spec(fullname, path)
        if spec and spec.origin:
            spec.loader = _OldNamesLoader(fullname, spec.origin, self._old_names.get(fullname, {}))
        return spec


class _MovedModuleLoader(Loader):
    """Answers an import of an old path with the module at its new one."""

    def __init__(self, new_path: str) -> None:
        self._new_path = new_path

    def exec_module(self, module: ModuleType) -> None:
        # An import hands out whatever it finds in `sys.modules` once the loader is done.
        sys.modules[module.__name__] = import_module(self._new_path)


class _OldNamesLoader(SourceFileLoader):
    """Loads a module as usual, and adds its old names and its classes' old attributes.

    The names come through a `__getattr__`, so that their modules are imported only when they are asked for.
    """

    def __init__(self, fullname: str, path: str, old_names: dict[str, str]) -> None:
        super().__init__(fullname, path)
        self._old_names = old_names

    def exec_module(self, module: ModuleType) -> None:
        vars(module)["__getattr__"] = self._look_up
        super().exec_module(module)
        for old, new_name in ATTRIBUTES.get(self.name, {}).items():
            class_name, old_name = old.split(".")
            setattr(getattr(module, class_name), old_name, property(attrgetter(new_name)))

    def _look_up(self, name: str) -> Any:
        if name not in self._old_names:
            raise AttributeError(f"module {self.name!r} has no attribute {name!r}")
        module, _, new_name = self._old_names[name].rpartition(":")
        return getattr(import_module(module or self.name), new_name)
