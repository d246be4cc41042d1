"""A throwaway installation with a synthetic fleet, whose commands are timed and weighed."""

import http.client
import os
import socket
import subprocess
import sys
import time
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from urllib.parse import quote

import sqlalchemy as sa

from benchmarks.timing import Timed, weighed
from services.intake.records.export import csv_chunks
from services.planning.synthetic import synthetic_findings, synthetic_fleet
from services.settings.loading import default_settings
from services.store.database import Database
from services.store.schema import require_current
from services.store.site import Site
from services.store.tokens import create_token


@dataclass
class Installation:
    size: int
    home: Path
    site: Site
    processes: dict[str, int] = field(default_factory=dict)

    @property
    def file(self):
        return self.home / "fleet.csv"

    @contextmanager
    def started(self, command, *arguments):
        with (self.home / "log").open("a") as log:
            process = subprocess.Popen(
                [Path(sys.executable).with_name("lineside"), command, *map(str, arguments)],
                env=environment_for(self.home),
                stdout=subprocess.DEVNULL,
                stderr=log,
            )
        self.processes[command] = process.pid
        try:
            yield process
        finally:
            process.terminate()
            process.wait()

    @contextmanager
    def timed(self, command, *arguments):
        """It waits for its turns. Memory is of the command, its workers and PostgreSQL together."""
        server = int((self.home / "postgres/data/postmaster.pid").read_text().split()[0])
        with self.started(command, *arguments) as process, weighed(process.pid, server) as cost:
            timed = Timed(process, cost, server)
            try:
                yield timed
            finally:
                timed.release()
        if process.returncode:
            sys.exit((self.home / "log").read_text())

    def run(self, command, *arguments):
        with self.timed(command, *arguments) as timed:
            timed.turn()
        return timed.cost

    @contextmanager
    def serving(self):
        """Yields a function that fetches a path, and returns the seconds and the bytes it took."""
        token = create_token(self.site, "reader")["token"]
        with socket.create_server(("127.0.0.1", 0)) as unused:
            port = unused.getsockname()[1]

        def ask(path):
            with closing(http.client.HTTPConnection("127.0.0.1", port)) as connection:
                start, size = time.perf_counter(), 0
                connection.request(
                    "GET", quote(path, "/?=&,"), headers={"Authorization": f"Bearer {token}"}
                )
                response = connection.getresponse()
                assert response.status == 200, response.read()
                while block := response.read(1 << 16):
                    size += len(block)
                return time.perf_counter() - start, size

        with self.started("serve", "--port", port, "--no-worker") as server:
            while server.poll() is None:
                with suppress(ConnectionRefusedError):
                    ask("/readyz")
                    break
                time.sleep(0.05)
            else:
                sys.exit((self.home / "log").read_text())
            yield ask

    def stored_mb(self):
        with self.site.database.connect() as connection:
            return connection.scalar(sa.text("SELECT pg_database_size(current_database())")) / 1e6


def environment_for(home):
    """Without the user's own database and settings."""
    kept = {k: v for k, v in os.environ.items() if k not in ("DATABASE_URL", "LINESIDE_SETTINGS")}
    return kept | {"LINESIDE_HOME": str(home)}


@contextmanager
def installation(home, size):
    with closing(Database(None, home)) as database:
        require_current(database)
        made = Installation(size, home, Site(database, default_settings()))
        with made.file.open("w", newline="") as file:
            columns = list(dict.fromkeys(name for asset in synthetic_fleet() for name in asset))
            rows = ([asset.get(name) for name in columns] for asset in synthetic_fleet(size))
            file.writelines(csv_chunks(columns, rows))
        yield made


def write_findings(fleet):
    """Two grades and a reading on every steel structure, as a file for each kind."""
    columns = {
        "inspection": ("asset_id", "date", "grade"),
        "reading": ("asset_id", "date", "plate", "thickness_mm", "sd_mm"),
    }
    for kind, names in columns.items():
        findings = (
            found
            for asset in synthetic_fleet(fleet.size)
            for own_kind, found in synthetic_findings(asset, fleet.site.service.today())
            if own_kind == kind
        )
        with (path := fleet.home / f"{kind}s.csv").open("w", newline="") as file:
            file.writelines(csv_chunks(names, ([found[n] for n in names] for found in findings)))
        yield f"{kind}s", path
