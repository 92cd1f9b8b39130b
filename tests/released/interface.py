"""What a release offers to programs, as plain data, and how a later release can fall short of it.

An offer maps each thing (a route, a schema, a command, a function) to its members (parameters, fields,
flags), and each member to the facts that a program may rely on, such as "position 2" or "value 'impact'".
`REQUIRED` is the one fact that is a demand: it may go, but may not be added.
"""

import json

REQUIRED = "required"


def find_breaks(released, today):
    """One sentence for each way in which a program written against `released` could fail today."""
    breaks = []
    for thing, members in released.items():
        if thing not in today:
            breaks.append(f"{thing} is gone")
            continue
        for member, facts in members.items():
            if member not in today[thing]:
                breaks.append(f"{thing}: {member} is gone")
            elif lost := set(facts) - set(today[thing][member]) - {REQUIRED}:
                breaks.append(f"{thing}: {member} has lost {', '.join(sorted(lost))}")
        for member, facts in today[thing].items():
            if REQUIRED in facts and REQUIRED not in members.get(member, ()):
                breaks.append(f"{thing}: {member} is newly required")
    return breaks


def required_if(condition):
    return [REQUIRED] if condition else []


def as_text(sections):
    """JSON with one line for each thing, so that it can be searched and two releases compared."""

    def lines(things):
        return ",\n".join(f"  {json.dumps(name)}: {json.dumps(things[name])}" for name in sorted(things))

    body = ",\n".join(f" {json.dumps(name)}: {{\n{lines(things)}\n }}" for name, things in sections.items())
    return f"{{\n{body}\n}}\n"
