"""Faults and parallel work, with real processes on loopback."""

import json
import signal
import subprocess
import sys
from contextlib import ExitStack, closing
from datetime import UTC, datetime, timedelta

import pytest
import sqlalchemy as sa

from app.factory import create_app
from jobs import executors, reassessment
from jobs.reassessment import Resources, assess_now
from services.planning.synthetic import synthetic_findings, synthetic_fleet
from services.refusal import Unavailable
from services.store.binaries import server_account
from services.store.database import Database
from services.store.entering import add_observations
from services.store.outcomes import summed_projections
from services.store.runs import get_run, list_runs
from services.store.schema import require_current
from services.store.site import Site
from services.store.tables import areas
from services.store.tokens import create_token
from tests.fleet import MIXED, as_csv, load, rows
from tests.processes import LINESIDE, eventually, fetch, free_port, running


def statuses(site):
    return [run["status"] for run in reversed(list_runs(site, None, 99).items)]


def test_four_web_workers_and_two_schedulers_give_one_run(site, database_url, tmp_path):
    load(site, MIXED)
    token, port = create_token(site, "reader")["token"], free_port()
    due = datetime.now(UTC) + timedelta(seconds=6)
    settings = tmp_path / "settings.toml"
    settings.write_text(f'[service]\nnightly_time = "{due:%H:%M:%S}"\ntime_zone = "UTC"\n')
    shared = {"DATABASE_URL": database_url, "LINESIDE_SETTINGS": str(settings)}
    with (
        (tmp_path / "log").open("a") as log,
        running(LINESIDE, "serve", "--port", port, "--web-workers", 4, log=log, **shared),
        running(LINESIDE, "worker", log=log, **shared),
    ):
        eventually(lambda: (tmp_path / "log").read_text().count("worker started") == 2)
        eventually(lambda: "succeeded" in statuses(site))
        assert fetch(port, "/api/v1/priorities", token)[1]["total"] == 6
        assert fetch(port, "/api/v1/assets/a%0Aforged%1B", token)[0] == 404
        assert 'lineside_assets{band="not_assessed"} 1.0' in fetch(port, "/metrics", token)[1]
    (run,) = list_runs(site, None, 9).items
    assert (run["requested_by"], run["night"]) == ("scheduler", due.date())
    assert run["started_at"] >= due.replace(microsecond=0)
    logged = (tmp_path / "log").read_text()
    entries = [
        json.loads(line) for line in logged.splitlines() if not line.startswith("Serving on")
    ]
    assert [entry["message"] for entry in entries].count("run finished") == 1
    assert token not in logged
    assert fetch(port, "/healthz")[0] == 0


@pytest.mark.parametrize("stalled_at", ["outcomes", "listings"])
def test_a_killed_run_leaves_the_last_list_whole_and_the_next_one_starts(
    site, database_url, stalled_at
):
    """Killed as it stores its first area, and inside the transaction that would publish it."""
    load(site, MIXED)
    assess_now(site, "tester")
    before = rows(site)
    load(site, "asset_id,type,installed\nnew,mast,1900\n")
    stalled = sa.text(
        "SELECT count(*) FROM pg_locks WHERE NOT granted "
        "AND database = (SELECT oid FROM pg_database WHERE datname = current_database())"
    )
    with site.database.transaction() as obstacle:
        obstacle.execute(sa.text(f"LOCK {stalled_at} IN SHARE MODE"))
        with running(LINESIDE, "assess", DATABASE_URL=database_url) as process:
            eventually(lambda: obstacle.scalar(stalled))
            assert statuses(site) == ["succeeded", "running"]
            process.kill()
    eventually(lambda: statuses(site) == ["succeeded", "failed"])
    assert rows(site) == before
    assess_now(site, "tester")
    assert len(rows(site)) == 7


def test_while_the_database_restarts_the_api_answers_503_and_then_recovers(site, tmp_path):
    account, data, port = server_account(), tmp_path / "data", free_port()
    data.mkdir(mode=0o700)
    account.hand_over(data)
    account.start(
        "initdb", data, ["-U", "t", "-E", "UTF8", "-A", "trust", "-N"], subprocess.DEVNULL
    ).wait()
    flags = ["-h", "127.0.0.1", "-p", str(port), "-k", ""]

    def stop(server):
        server.send_signal(signal.SIGQUIT)
        server.wait()

    with closing(Database(f"postgresql://t@127.0.0.1:{port}/postgres", tmp_path)) as database:
        own = Site(database, site.settings)
        client = create_app(own).test_client()
        with ExitStack() as up:
            up.callback(stop, account.start("postgres", data, flags, subprocess.DEVNULL))
            eventually(lambda: client.get("/readyz").status_code == 200)
            require_current(database)
            client.environ_base["HTTP_AUTHORIZATION"] = (
                f"Bearer {create_token(own, 'reader')['token']}"
            )
            assert client.get("/api/v1/assets").status_code == 200
        down = client.get("/api/v1/assets")
        assert (down.status_code, down.mimetype) == (503, "application/problem+json")
        assert [client.get(path).status_code for path in ("/readyz", "/healthz")] == [503, 200]
        with ExitStack() as up:
            up.callback(stop, account.start("postgres", data, flags, subprocess.DEVNULL))
            eventually(lambda: client.get("/api/v1/assets").status_code == 200)


@pytest.fixture
def afresh(site, monkeypatch):
    """A function that assesses 400 assets with nothing to reuse, and returns all the results.

    Some have findings, so that the pooling of those is shared out too.
    """
    monkeypatch.setattr(reassessment, "ASSETS_A_TASK", 1)
    load(site, as_csv(synthetic_fleet(400)))
    some, today = list(synthetic_fleet(400))[::7], site.service.today()
    add_observations(site, [each for one in some for each in synthetic_findings(one, today)], "t")

    def results(resources, progress=None):
        with site.database.transaction() as connection:
            connection.execute(areas.update().values(fingerprint=sa.cast(areas.c.id, sa.Text)))
        assert (
            assess_now(site, "t", resources=resources, progress=progress)["summary"]["reused"] == 0
        )
        return rows(site), summed_projections(site, "area", None, None, None, 99)[0].items

    return results


def test_two_local_workers_give_what_one_gives(afresh):
    alone = afresh(Resources(workers=1))
    assert alone == afresh(Resources(workers=2))
    assert any("Findings on others moved" in row["reason"] for row in alone[0].values())


def test_a_cluster_gives_the_local_results_even_if_a_worker_is_killed(
    afresh, tmp_path, monkeypatch
):
    distributed = pytest.importorskip("distributed")
    monkeypatch.setattr(executors, "TASKS_AHEAD", 1)  # so that work remains when the worker dies
    local, port = afresh(Resources(workers=1)), free_port()
    address, dask = f"tcp://127.0.0.1:{port}", (sys.executable, "-m", "dask")
    quiet = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")
    worker = (
        *dask,
        "worker",
        address,
        *quiet,
        "--no-nanny",
        "--nthreads",
        1,
        "--local-directory",
        tmp_path,
    )
    with (
        running(*dask, "scheduler", "--port", port, *quiet),
        running(*worker),
        running(*worker) as doomed,
    ):
        with distributed.Client(address, timeout=100) as client:
            client.wait_for_workers(2, timeout=100)
        assert afresh(Resources(cluster=address)) == local
        assert afresh(Resources(cluster=address), lambda *_: doomed.kill()) == local


def test_an_unreachable_cluster_gives_a_clear_error(site, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(executors, "CONNECT_SECONDS", 0.5)
    address = f"tcp://127.0.0.1:{free_port()}"
    with pytest.raises(Unavailable, match=f"The cluster at {address} can't be reached"):
        assess_now(site, "tester", resources=Resources(cluster=address))
    assert "can't be reached" in get_run(site, 1)["error"]
