"""`python -m couplingdesk`."""

import sys
from pathlib import Path


def _is_users_folder(entry: str) -> bool:
    folder = Path(entry)
    return folder.is_dir() and folder.samefile(".") and not folder.samefile(Path(__file__).parents[1])


if __name__ == "__main__":
    # `python -m` searches the working directory first, where a user's `models.py` would shadow ours.
    sys.path.sort(key=_is_users_folder)

    from couplingdesk.cli.main import main

    main()
