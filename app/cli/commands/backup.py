from contextlib import closing
from pathlib import Path

import click

from app.cli.terminal import say
from services.counting import count_of


@click.command("backup")
@click.argument("file", type=click.Path(dir_okay=False, path_type=Path))
def command(file: Path) -> None:
    """Write the whole database and the settings to one file."""
    from services.settings.loading import settings_file
    from services.store.backup import write_backup
    from services.store.site import configured_database

    with closing(configured_database()) as database:
        manifest = write_backup(database, file, settings_file())
    rows = {table["name"]: table["rows"] for table in manifest["tables"]}
    say(f"Wrote {file}: {count_of(rows['assets'], 'asset')} and {count_of(rows['runs'], 'run')}.")
