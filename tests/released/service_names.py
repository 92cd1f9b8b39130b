"""What the installed release offers outside Python: routes, commands, settings, formats, tasks and tables."""

import re
from importlib import import_module

import msgspec
import typer
from fastapi.routing import iter_route_contexts
from pydantic_settings import BaseSettings

from couplingdesk.cli.main import COMMANDS, load_command
from couplingdesk.market.day import MarketDay
from couplingdesk.market.result import Result
from couplingdesk.readers.tables import Layout
from models import all_tables
from tests.released.interface import required_if
from tests.released.python_names import module_files
from workers.registry import all_tasks

FORMATS = {"market-day/1": MarketDay, "result/1": Result}


def describe_service(app):
    values = [value for path in module_files() for value in vars(import_module(path)).values()]
    offer = describe_api(app.openapi()) | _describe_addresses(app)
    for name in COMMANDS:
        command = typer.main.get_command(load_command(name))
        offer |= describe_command(f"command {name}", command)
    offer |= describe_settings(v for v in values if isinstance(v, type) and issubclass(v, BaseSettings))
    for name, struct in FORMATS.items():
        offer |= describe_format(f"format {name}", struct)
    offer |= _describe_layouts(value for value in values if isinstance(value, Layout))
    offer["tasks"] = {name: [] for name in sorted(all_tasks())}
    offer["tables"] = {name: [] for name in sorted(all_tables().tables)}
    return offer


def describe_api(document):
    """A request may demand nothing new, and an answer may leave out nothing that it always had."""
    schemas = _Schemas(document["components"]["schemas"])
    offer = {f"schema {name}": {"itself": schemas.facts(each)} for name, each in schemas.by_name.items()}
    requests, answers = [], [document.get("webhooks", {})]
    for path, operations in document["paths"].items():
        for method, operation in operations.items():
            offer[f"route {method.upper()} {path}"] = _describe_operation(operation, schemas)
            requests += [operation.get("parameters"), operation.get("requestBody")]
            answers.append(operation["responses"])
    answers.append(document["components"].get("responses"))
    for name in schemas.reached_from(requests):
        offer[f"request {name}"] = schemas.fields(schemas.by_name[name])
    for name in schemas.reached_from(answers):
        offer[f"answer {name}"] = schemas.fields(schemas.by_name[name], when_required="always present")
    return offer


def _describe_operation(operation, schemas):
    members = {"operation id": [operation["operationId"]]}
    for parameter in operation.get("parameters", []):
        facts = required_if(parameter.get("required")) + schemas.facts(parameter.get("schema", {}))
        members[f"{parameter['in']} parameter {parameter['name']}"] = facts
    contents = {f"answer {code}": answer for code, answer in operation["responses"].items() if code < "400"}
    if body := operation.get("requestBody"):
        contents["body"] = body
    for name, content in contents.items():
        members[name] = required_if(content.get("required"))
        for media_type, media in content.get("content", {}).items():
            members[f"{name} as {media_type}"] = schemas.facts(media.get("schema", {}))
    return members


def _describe_addresses(app):
    """Also what the OpenAPI document leaves out, such as pages that people have bookmarked."""
    routes = [route for route in iter_route_contexts(app.routes) if "GET" in (route.methods or ())]
    return {"addresses": {re.sub(r"{.*?}", "{}", route.path): [] for route in routes}}


def describe_command(name, command):
    members = {}
    arguments = [parameter for parameter in command.params if parameter.param_type_name == "argument"]
    for parameter in command.params:
        facts = required_if(parameter.required)
        facts += [f"value {str(choice)!r}" for choice in parameter.type_descriptor.choices or ()]
        facts += [f"variable {parameter.envvar}"] if parameter.envvar else []
        facts += ["repeatable"] if parameter.multiple or parameter.nargs == -1 else []
        if parameter in arguments:
            members[f"argument {arguments.index(parameter) + 1}"] = facts
        else:
            facts.append("switch" if parameter.is_flag else "takes a value")
            members |= dict.fromkeys([*parameter.opts, *parameter.secondary_opts], facts)
    offer = {name: members}
    for word, subcommand in getattr(command, "commands", {}).items():
        offer |= describe_command(f"{name} {word}", subcommand)
    return offer


def describe_settings(groups):
    """By variable, whichever class declares it."""
    offer = {"settings": {}}
    for group in dict.fromkeys(groups):
        if prefix := group.model_config["env_prefix"]:
            schema = group.model_json_schema()
            schema["properties"] = {
                prefix + name.upper(): each for name, each in schema["properties"].items()
            }
            schema["required"] = [prefix + name.upper() for name in schema.get("required", ())]
            described = _Schemas(schema.get("$defs", {}), named=False).by_path("settings", schema)
            offer["settings"] |= described.pop("settings", {})
            offer |= described
    return offer


def describe_format(name, struct):
    schema = msgspec.json.schema(struct)
    return _Schemas(schema["$defs"], named=False).by_path(name, schema)


def _describe_layouts(layouts):
    """The tables that users import, with their columns."""
    offer = {}
    for layout in layouts:
        columns = offer.setdefault(f"import table {layout.name}", {})
        for column in layout.columns:
            columns[column] = columns.get(column) or required_if(column in layout.required)
    return offer


class _Schemas:
    """JSON schemas that refer to each other. With `named`, their names are part of the offer."""

    def __init__(self, by_name, *, named=True):
        self.by_name, self._named = by_name, named

    def fields(self, schema, *, when_required=None):
        members = {}
        for name, field in schema.get("properties", {}).items():
            required = name in schema.get("required", ())
            demand = [when_required] if required and when_required else required_if(required)
            members[name] = demand + self.facts(field)
        return members

    def facts(self, schema):
        """The enum values that it allows, and the objects that it may be or hold."""
        facts = set()
        for part in self._parts(schema):
            facts |= {
                f"value {value!r}" for value in part.get("enum", [part["const"]] if "const" in part else [])
            }
            if self._named and "$ref" in part and "properties" in self._target(part):
                facts.add(f"schema {_name_of(part['$ref'])}")
        return sorted(facts)

    def by_path(self, path, schema):
        """Every object within, named by the fields that lead to it."""
        offer = {}
        for part in self._parts(schema):
            target = self._target(part) if "$ref" in part else part
            if "properties" in target:
                offer[path] = offer.get(path, {}) | self.fields(target)
                for name, field in target["properties"].items():
                    offer |= self.by_path(f"{path} / {name}", field)
        return offer

    def reached_from(self, start):
        """The names of the objects that `start` refers to, directly or not."""
        found, waiting = set(), list(_references(start))
        while waiting:
            if (name := waiting.pop()) in self.by_name and name not in found:
                found.add(name)
                waiting += _references(self.by_name[name])
        return sorted(name for name in found if "properties" in self.by_name[name])

    def _target(self, reference):
        return self.by_name[_name_of(reference["$ref"])]

    def _parts(self, schema, seen=()):
        """The schema with its alternatives, items and keys, but without the fields of any object."""
        yield schema
        parts = [part for key in ("anyOf", "oneOf", "allOf", "prefixItems") for part in schema.get(key, ())]
        parts += [schema.get(key) for key in ("items", "additionalProperties", "propertyNames")]
        parts += schema.get("patternProperties", {}).values()
        if "$ref" in schema and schema["$ref"] not in seen and "properties" not in self._target(schema):
            parts.append(self._target(schema))
        for part in parts:
            if isinstance(part, dict):
                yield from self._parts(part, (*seen, schema.get("$ref")))


def _name_of(reference):
    return reference.rpartition("/")[2]


def _references(node):
    if isinstance(node, dict):
        if isinstance(node.get("$ref"), str):
            yield _name_of(node["$ref"])
        node = list(node.values())
    if isinstance(node, list):
        for child in node:
            yield from _references(child)
