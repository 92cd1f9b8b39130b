"""`couplingdesk migrate`."""

import migrations
from couplingdesk.cli.common import command_app
from couplingdesk.cli.starting import wait_for_database
from couplingdesk.core import broker

app = command_app()


@app.command()
def migrate() -> None:
    """Create the database's tables, or bring them up to this release."""
    wait_for_database(migrations.migrate)
    print("The database is up to date.")
    if fault := broker.find_fault():
        print(f"The broker does not answer yet ({fault}).")
