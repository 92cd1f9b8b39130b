"""The modules of the installed release, and the signatures of its public ones."""

import ast
import dis
import inspect
from contextlib import suppress
from enum import Enum
from fnmatch import fnmatch
from importlib import import_module
from pathlib import Path
from typing import Literal, get_args, get_origin, is_typeddict

import couplingdesk
from tests.released.interface import required_if

PACKAGES = ("api", "couplingdesk", "migrations", "models", "workers")
# docs/integration.md lists the same modules.
PUBLIC = (
    "api.app",
    "couplingdesk.assessments.envelope",
    "couplingdesk.assessments.thresholds",
    "couplingdesk.clearing",
    "couplingdesk.client",
    "couplingdesk.errors",
    "couplingdesk.intraday",
    "couplingdesk.market.*",
    "couplingdesk.readers.day_tables",
    "couplingdesk.readers.omie",
    "couplingdesk.readers.options",
    "couplingdesk.readers.prices",
    "couplingdesk.readers.tables",
    "couplingdesk.scenarios.*",
    "workers.app",
)
# These files are run, not imported.
_SCRIPTS = ("couplingdesk.__main__", "migrations.env", "migrations.versions.*")


def module_files():
    root = Path(couplingdesk.__file__).parents[1]
    files = {
        ".".join(file.relative_to(root).with_suffix("").parts).removesuffix(".__init__"): file
        for package in PACKAGES
        for file in sorted((root / package).rglob("*.py"))
    }
    return {path: file for path, file in files.items() if not _matches(path, _SCRIPTS)}


def defined_names():
    """For every module, the functions and classes without a leading underscore that it defines."""
    return {path: _definitions(file) for path, file in module_files().items()}


def is_hidden(path):
    """Whether a module's package gives its name to something else, such as the function that it defines."""
    package, _, child = path.rpartition(".")
    module = import_module(path)
    return bool(package) and getattr(__import__(package, fromlist=[child]), child) is not module


def public_names():
    """For each public module, its functions, classes and constants, and what it exports."""
    paths = [pattern for pattern in PUBLIC if "*" not in pattern]
    paths += [path for path in module_files() if _matches(path, PUBLIC) and path not in paths]
    names = {}
    for path in paths:
        module = import_module(path)
        file = Path(module.__file__)
        names[path] = sorted({*_definitions(file), *_constants(file), *getattr(module, "__all__", ())})
    return names


def describe_names(names):
    """The offer of these names, looked up as a program would. One that is gone is left out."""
    offer = {}
    for path, in_module in names.items():
        for name in in_module:
            with suppress(ModuleNotFoundError):
                if hasattr(module := import_module(path), name):
                    offer |= describe(f"{path}.{name}", getattr(module, name))
    return offer


def describe(name, value):
    if inspect.isclass(value):
        return _describe_class(name, value)
    if inspect.isroutine(inspect.unwrap(value)):
        return {name: {}, f"{name}()": _parameters(value)}
    if get_origin(value) is Literal:
        return {name: {repr(choice): [] for choice in get_args(value)}}
    return {name: {}}


def _describe_class(name, cls):
    if issubclass(cls, Enum):
        return {name: {key: [f"value {member.value!r}"] for key, member in cls.__members__.items()}}
    attributes = _attributes(cls)
    offer = {name: {attribute: [] for attribute in attributes}}
    if issubclass(cls, Exception):
        offer[name]["except"] = sorted(f"caught as {base.__name__}" for base in cls.__mro__[1:-1])
    if not is_typeddict(cls):
        # An exception that adds nothing to a built-in one has no signature.
        with suppress(ValueError):
            offer[f"{name}()"] = _parameters(cls)
    for attribute in attributes:
        if inspect.isfunction(method := getattr(cls, attribute, None)) or inspect.ismethod(method):
            offer[f"{name}.{attribute}()"] = _parameters(method)
    return offer


def _attributes(cls):
    """Methods and fields, inherited ones too, but not those that a library's base class brings."""
    names = set()
    for base in cls.__mro__:
        if base is cls or base.__module__.partition(".")[0] in PACKAGES:
            names |= {*vars(base), *inspect.get_annotations(base)}
            if inspect.isfunction(init := vars(base).get("__init__")):
                names |= {step.argval for step in dis.get_instructions(init) if step.opname == "STORE_ATTR"}
    return sorted(name for name in names if not name.startswith("_") and name != "model_post_init")


def _parameters(function):
    members = {}
    for position, parameter in enumerate(inspect.signature(function).parameters.values()):
        if parameter.kind is parameter.VAR_POSITIONAL:
            members["*"] = [f"position {position}"]
        elif parameter.kind is parameter.VAR_KEYWORD:
            members["**"] = []
        else:
            facts = required_if(parameter.default is parameter.empty)
            if parameter.kind is not parameter.KEYWORD_ONLY:
                facts.append(f"position {position}")
            if parameter.kind is not parameter.POSITIONAL_ONLY:
                facts.append("keyword")
            members[parameter.name] = facts
    return members


def _definitions(file):
    kinds = ast.FunctionDef | ast.AsyncFunctionDef | ast.ClassDef
    names = {node.name for node in ast.parse(file.read_bytes()).body if isinstance(node, kinds)}
    return sorted(name for name in names if not name.startswith("_"))


def _constants(file):
    return {
        node.id
        for statement in ast.parse(file.read_bytes()).body
        if isinstance(statement, ast.Assign | ast.AnnAssign)
        for target in getattr(statement, "targets", None) or [statement.target]
        for node in ast.walk(target)
        if isinstance(node, ast.Name) and not node.id.startswith("_")
    }


def _matches(path, patterns):
    return any(fnmatch(path, pattern) for pattern in patterns)
