"""Records what this release offers: `python -m tests.released.record_interface`."""

from api.app import create_app
from tests.released.interface import as_text
from tests.released.python_names import defined_names, describe_names, is_hidden, public_names
from tests.released.releases import recording, start_record
from tests.released.service_names import describe_service


def main():
    release = start_record("interface.json")
    with recording():
        service = describe_service(create_app())
    sections = {
        "service": service,
        "modules": defined_names(),
        "hidden modules": {path: [] for path in defined_names() if is_hidden(path)},
        "public names": public_names(),
        "python": describe_names(public_names()),
    }
    (release / "interface.json").write_text(as_text(sections))


if __name__ == "__main__":
    main()
