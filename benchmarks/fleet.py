"""A national fleet, end to end: `python -m benchmarks.fleet [ASSETS]`.

Every figure comes from the real commands and a real server, on a synthetic fleet in which no two
assets are alike and every steel structure has two grades and a reading, at the default accuracy
and with no stored result to reuse. Times are on the clock, start-up included, so run it on an idle
machine. Runs that are compared take turns of a few seconds.
"""

import statistics
import sys
import tempfile
import time
from datetime import timedelta
from pathlib import Path

import pandas as pd
import sqlalchemy as sa

from benchmarks.form import Yardstick
from benchmarks.installation import Installation, installation, write_findings
from benchmarks.timing import Cost, in_turns, weighed
from services.store.database import driver
from services.store.filters import Filters
from services.store.priorities import whole_list

PAGES = {
    "first": "",
    "last": "offset={last}",
    "band and type, deep": "band=routine&type=mast&offset={half}",
    "line": "line=Main",
    "area": "area=Main km 3.2-6.4",
    "chainage, deep": "chainage_from_km=1&chainage_to_km=40&offset={half}",
    "small box": "bbox=-1.3,52.6,-1.1,52.7",
    "whole box, last": "bbox=-180,-90,180,90&offset={last}",
    "action, deep": "action=inspect&offset={half}",
    "not overdue, no defect": "overdue=false&open_defects=false",
    "sorted": "sort=-repair_probability",
    "sorted, last": "sort=asset_id&offset={last}",
    "sorted and filtered, deep": "sort=-beta&action=inspect&type=mast&offset={half}",
    "sorted, one line": "sort=inspect_by&line=Main",
}
REQUESTS = 60
TURN = 2.0
"""Seconds."""


def report(what: str, text: str) -> None:
    print(f"{what:48}{text}", flush=True)


def importing(fleet: Installation) -> None:
    """The peer copies what pandas read into a table of text, with no index, check or log."""
    start = time.perf_counter()
    frame = pd.read_csv(fleet.file, low_memory=False)
    reading = time.perf_counter() - start

    def bare_copy(data) -> float:
        start = time.perf_counter()
        with fleet.site.database.transaction() as connection:
            columns = ", ".join(f"c{i} text" for i in range(len(frame.columns)))
            connection.execute(sa.text(f"CREATE TABLE bare ({columns})"))
            with (
                driver(connection)
                .cursor()
                .copy("COPY bare FROM STDIN (FORMAT csv, HEADER)") as copy
            ):
                copy.write(data())
        seconds = time.perf_counter() - start
        with fleet.site.database.transaction() as connection:
            connection.execute(sa.text("DROP TABLE bare"))
        return seconds

    peers = {
        "read_csv and COPY of its rows": reading + bare_copy(lambda: frame.to_csv(index=False)),
        "read_csv and COPY of the raw file": reading + bare_copy(fleet.file.read_bytes),
    }
    ours = fleet.run("import", fleet.file)
    report(f"Import of {fleet.size:,} rows", f"{ours.seconds:.1f} s; peak {ours.peak_mb:.0f} MB")
    for name, seconds in peers.items():
        report(f"  against {name}", f"{ours.seconds / seconds:.1f} times its {seconds:.2f} s")


def inspecting(fleet: Installation) -> None:
    for kind, path in write_findings(fleet):
        cost = fleet.run("import", path, "--kind", kind)
        report(
            f"Import of {kind} for {fleet.size:,}",
            f"{cost.seconds:.1f} s; peak {cost.peak_mb:.0f} MB",
        )


def report_run(what: str, fleet: Installation, cost: Cost) -> None:
    each_ms = cost.seconds / fleet.size * 1e3
    report(
        f"Run of {fleet.size:,}, {what}",
        f"{cost.seconds:.1f} s, {each_ms:.2f} ms an asset; peak {cost.peak_mb:.0f} MB",
    )


def speed(folder: Path, fleet: Installation) -> None:
    """Beside two copies of the fleet: one with no findings, and one for two workers."""
    peer = Yardstick()
    with (
        installation(folder / "unseen", fleet.size) as unseen,
        installation(folder / "twin", fleet.size) as twin,
    ):
        for copy in (unseen, twin):
            copy.run("import", copy.file)
        inspecting(twin)
        with (
            unseen.timed("assess", "--workers", 1) as bare,
            fleet.timed("assess", "--workers", 1) as one,
            twin.timed("assess", "--workers", 2) as two,
        ):
            in_turns({bare: 0.8 * TURN, one: TURN, two: 0.5 * TURN}, peer.time)
    report("An OpenTURNS solve", f"{peer.seconds * 1e3:.1f} ms")
    for what, run in (("one worker, no findings", bare), ("one worker", one)):
        report_run(what, fleet, run.cost)
        report("  an asset", f"{run.cost.seconds / fleet.size / peer.seconds:.2f} of such a solve")
    report("With findings against without", f"{one.cost.seconds / bare.cost.seconds:.2f} times")
    report_run("two workers", fleet, two.cost)
    report("Two workers against one", f"{one.cost.seconds / two.cost.seconds:.2f} times")


def scaling(tenth: Installation, large: Installation) -> None:
    register = large.stored_mb()
    with (
        tenth.timed("assess", "--workers", 2, "--seed", 1) as few,
        large.timed("assess", "--workers", 2) as many,
    ):
        in_turns({few: TURN, many: 10 * TURN})
    report_run("two workers", tenth, few.cost)
    report_run("two workers", large, many.cost)
    report("Ten times the fleet", f"{many.cost.seconds / few.cost.seconds:.1f} times the time")
    run = large.stored_mb() - register
    report("Storage", f"register and log {register:.0f} MB; a run {run:.0f} MB")


def steadiness(fleet: Installation, what: str, first: int, second: int) -> None:
    def top(run: int, filters: Filters) -> set[str]:
        with whole_list(fleet.site, filters, run, 100) as listing:
            return {row["asset_id"] for row in listing.rows}

    kept = [len(top(first, f) & top(second, f)) for f in (Filters(), Filters(band=("routine",)))]
    report(f"Top 100 kept, {what}", "{} in the whole list, {} within routine".format(*kept))


def paging(small: Installation, large: Installation) -> None:
    with small.serving() as ask_small, large.serving() as ask_large:

        def compare(when: str) -> None:
            """Turn by turn, so that both sizes meet the same load."""
            for name, query in PAGES.items():
                times: list[list[float]] = [[], []]
                for _ in range(REQUESTS):
                    for fleet, ask, kept in zip(
                        (small, large), (ask_small, ask_large), times, strict=True
                    ):
                        at = query.format(last=fleet.size - 100, half=fleet.size // 2)
                        kept.append(ask(f"/api/v1/priorities?{at}")[0])
                few, many = (statistics.median(each) * 1e3 for each in times)
                report(
                    f"Page, {name}{when}", f"{few:.1f} ms and {many:.1f} ms: {many / few:.2f} times"
                )

        compare("")
        for fleet, ask in ((small, ask_small), (large, ask_large)):
            with weighed(fleet.processes["serve"]) as cost:
                seconds, size = ask("/api/v1/priorities.csv")
            report(
                f"CSV of {fleet.size:,} rows",
                f"{size / 1e6:.1f} MB in {seconds:.1f} s; server's peak {cost.peak_mb:.0f} MB",
            )
        with large.started("assess", "--workers", 2, "--seed", 1) as run:
            time.sleep(5)
            compare(", during a run")
            assert run.poll() is None, "the run ended before the pages were timed"


def main(size: int) -> None:
    with (
        tempfile.TemporaryDirectory() as folder,
        installation(Path(folder, "small"), size // 100) as small,
        installation(Path(folder, "tenth"), size // 10) as tenth,
        installation(Path(folder, "large"), size) as large,
    ):
        for fleet in (small, tenth):
            fleet.run("import", fleet.file)
            inspecting(fleet)
        small.run("assess")  # and whatever must be compiled, is
        speed(Path(folder), tenth)
        importing(large)
        inspecting(large)
        scaling(tenth, large)
        tenth.run("assess", "--as-of", tenth.site.service.today() + timedelta(days=1))
        steadiness(tenth, "another seed", 1, 2)
        steadiness(tenth, "the next night", 1, 3)
        report("The same day again, all reused", f"{tenth.run('assess').seconds:.1f} s")
        for command in (("--help",), ("priorities",), ("plan", "--shifts", 100)):
            report(
                f"lineside {' '.join(map(str, command))}", f"{large.run(*command).seconds:.2f} s"
            )
        paging(small, large)


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 250_000)
