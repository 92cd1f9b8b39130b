"""`couplingdesk migrate`."""

import migrations
from couplingdesk.cli.common import command_app
from couplingdesk.core import broker

app = command_app()


@app.command()
def migrate() -> None:
    """Create the database's tables, or bring them up to this release."""
    migrations.migrate()
    print("The database is up to date.")
    if not broker.is_reachable():
        print("The broker does not answer yet.")
