"""The page of commands, from the help in `couplingdesk/cli/`."""

import inspect
from collections.abc import Iterator
from typing import Any

import typer

from couplingdesk.cli.main import COMMANDS, SERVER_COMMANDS, load_command
from tools.reference.markdown import list_choices, render_table

_SERVICE_OPTIONS = ("url", "token", "as_json")

_INTRODUCTION = """\
Each command is run as `couplingdesk COMMAND`, and shows this text with `--help`. `couplingdesk --version`
prints the release. An error that you can mend ends a command with a message and exit code 2."""


def render_blocks() -> Iterator[str]:
    """Yield the page's headings, paragraphs, lists and tables."""
    commands = {name: typer.main.get_command(load_command(name)) for name in COMMANDS}
    yield from ("# Commands", _INTRODUCTION, _render_index(commands))
    yield "The commands that talk to a running service share these options, shown below as `[SERVICE]`:"
    shared = [parameter for parameter in commands["search"].params if parameter.name in _SERVICE_OPTIONS]
    yield "\n".join(f"- {_describe(parameter)}" for parameter in shared)
    for name, command in commands.items():
        yield f"## {name}"
        summary, *details = _read_help(name, command).split("\n\n")
        if _subcommands(command):
            yield from (summary, "\n".join(_render_group(name, command)))
        else:
            yield from (f"`couplingdesk {_render_usage(name, command)}`", summary)
            if parameters := _own_parameters(command):
                yield "\n".join(f"- {_describe(parameter)}" for parameter in parameters)
        yield from details


def _render_index(commands: dict[str, Any]) -> str:
    on_server = [name for name in commands if name in {words.split()[0] for words in SERVER_COMMANDS}]
    remote = [name for name, command in commands.items() if _talks_to_service(command)]
    places = {
        "On the server, with its [settings](settings.md)": on_server,
        "On files, with no service": [name for name in commands if name not in on_server + remote],
        "Anywhere, with a running service": remote,
    }
    rows = ([place, ", ".join(f"[`{name}`](#{name})" for name in names)] for place, names in places.items())
    return render_table(["Where", "Commands"], rows)


def _render_group(name: str, group: Any) -> Iterator[str]:
    """Yield a list of the subcommands. An argument that several of them take is described once."""
    described = set()
    for word, command in _subcommands(group).items():
        yield f"- `{name} {_render_usage(word, command)}`: {' '.join(_read_help(word, command).split())}"
        for parameter in _own_parameters(command):
            line = f"  - {_describe(parameter)}"
            if not (_is_argument(parameter) and line in described):
                yield line
            described.add(line)


def _render_usage(name: str, command: Any) -> str:
    words = [name, *(_spell(parameter) for parameter in command.params if parameter.required)]
    if not all(parameter.required for parameter in _own_parameters(command)):
        words.append("[OPTIONS]")
    if _talks_to_service(command):
        words.append("[SERVICE]")
    return " ".join(words)


def _describe(parameter: Any) -> str:
    sentences = [_read_help(parameter.name, parameter)]
    if choices := parameter.type_descriptor.choices:
        sentences.append(list_choices(choices))
    if parameter.envvar:
        sentences.append(f"Variable: `{parameter.envvar}`.")
    if isinstance(parameter.show_default, str):
        sentences.append(f"Default: {parameter.show_default}.")
    elif parameter.default is not None and not getattr(parameter, "is_flag", False):
        sentences.append(f"Default: `{parameter.default}`.")
    return f"`{_spell(parameter)}`: {' '.join(sentences)}"


def _spell(parameter: Any) -> str:
    """Return an argument or an option as it is typed, with a placeholder for its value."""
    if _is_argument(parameter):
        return str(parameter.metavar or parameter.name.upper() + ("..." if parameter.nargs == -1 else ""))
    if parameter.is_flag:
        return " / ".join([*parameter.opts, *parameter.secondary_opts])
    flag = parameter.opts[0]
    return f"{flag} {parameter.metavar or flag.rpartition('-')[2].upper()}"


def _read_help(name: str, item: Any) -> str:
    if not item.help:
        raise ValueError(f"The command, argument or option {name} has no help")
    return inspect.cleandoc(item.help)


def _own_parameters(command: Any) -> list[Any]:
    shared = _SERVICE_OPTIONS if _talks_to_service(command) else ()
    return [parameter for parameter in command.params if parameter.name not in shared]


def _talks_to_service(command: Any) -> bool:
    names = {parameter.name for parameter in command.params}
    return names.issuperset(_SERVICE_OPTIONS) or any(map(_talks_to_service, _subcommands(command).values()))


def _subcommands(command: Any) -> dict[str, Any]:
    return getattr(command, "commands", {})


def _is_argument(parameter: Any) -> bool:
    return bool(parameter.param_type_name == "argument")
