"""Records what this release offers: `python -m tests.released.record_interface`."""

import tempfile
from pathlib import Path

from api.app import create_app
from couplingdesk import __version__
from tests.released.interface import as_text
from tests.released.python_names import defined_names, describe_names, public_names
from tests.released.service_names import describe_service
from tests.support.databases import empty_home


def main():
    with tempfile.TemporaryDirectory() as home, empty_home(home):
        service = describe_service(create_app())
    sections = {
        "service": service,
        "modules": defined_names(),
        "public names": public_names(),
        "python": describe_names(public_names()),
    }
    file = Path(__file__).parent / __version__ / "interface.json"
    file.parent.mkdir(exist_ok=True)
    with file.open("x") as output:
        output.write(as_text(sections))


if __name__ == "__main__":
    main()
