"""Writes api/examples.json from what a service really answers: `python -m tests.api.record_examples`."""

import json
import tempfile
from pathlib import Path

from api.app import create_app
from migrations import migrate
from tests.support.crawl import addresses, operation_of
from tests.support.databases import empty_home
from tests.support.world import inhabited

TARGET = Path(__file__).parents[2] / "api" / "examples.json"

_SECRETS = {
    "token": "cdk_shown-only-once",
    "secret": "whsec_c2hvd24tb25seS1vbmNl",
    "key": "the-key-of-your-subscription",
}


def record(world):
    reads = [world.admin.get(url) for url, _ in addresses(world)]
    reads.append(world.admin.get("/datasets/prices/prices"))
    answers, uploads = {}, {}
    for response in [*reads, *world.answers]:
        _, operation = operation_of(world.app, response.request)
        if "application/octet-stream" in operation.get("requestBody", {}).get("content", {}):
            uploads.setdefault(operation["operationId"], response.request.content.decode())
        for name, answer in _by_schema(operation, response):
            if name not in answers or _fullness(answer) > _fullness(answers[name]):
                answers[name] = answer
    answers["Subscription"] = json.loads(
        json.dumps(answers["Subscription"]).replace(world.calendar_key, _SECRETS["key"])
    )
    answers["IssuedToken"]["token"] = _SECRETS["token"]
    answers["IssuedInvitation"]["link"] = "https://desk.example.org/welcome/shown-only-once"
    answers["WebhookWithSecret"]["secret"] = _SECRETS["secret"]
    return {"answers": {name: _shortened(answer) for name, answer in answers.items()}, "uploads": uploads}


def _by_schema(operation, response):
    content = operation["responses"][str(response.status_code)].get("content", {})
    name = content.get("application/json", {}).get("schema", {}).get("$ref", "").rpartition("/")[2]
    if name.endswith("Page"):
        return [(name.removesuffix("Page"), item) for item in response.json()["items"]]
    return [(name, response.json())] if name else []


def _fullness(answer):
    return sum(value not in (None, [], {}) for value in answer.values())


def _shortened(value):
    """One object shows what a list of them is like."""
    if isinstance(value, list):
        return [_shortened(item) for item in value[: 1 if value and isinstance(value[0], dict) else 6]]
    if isinstance(value, dict):
        return {name: _shortened(item) for name, item in value.items()}
    return value


def _one_a_line(examples):
    def lines(section):
        return ",\n".join(f"    {json.dumps(name)}: {json.dumps(section[name])}" for name in sorted(section))

    return (
        "{\n"
        + ",\n".join(f'  "{name}": {{\n{lines(each)}\n  }}' for name, each in examples.items())
        + "\n}\n"
    )


def main():
    with tempfile.TemporaryDirectory() as folder, empty_home(Path(folder)):
        migrate()
        with inhabited(create_app()) as world:
            text = _one_a_line(record(world)).replace(world.receiver.origin, "https://tools.example.org")
    TARGET.write_text(text)


if __name__ == "__main__":
    main()
