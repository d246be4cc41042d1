"""How the ranked list and its run are shown on a terminal."""

from collections.abc import Iterable, Mapping
from typing import Any

from app.cli.terminal import print_table, say
from services.counting import count_of
from services.planning.headline import headline
from services.planning.policy import BANDS


def print_priorities(rows: Iterable[Mapping[str, Any]]) -> None:
    print_table(
        ("Rank", "Asset", "Action", "Band", "β", "By", "Reason"),
        (
            (
                row["rank"],
                row["asset_id"],
                row["action"],
                row["band"].replace("_", " "),
                None if row["beta"] is None else f"{row['beta']:.2f}",
                row["inspect_by"],
                row["reason"],
            )
            for row in rows
        ),
    )


def say_freshness(run: Mapping[str, Any]) -> None:
    notes = ["It is STALE: too old, or for another date."] * run["stale"] + [
        "It is not published."
    ] * (not run["published"])
    notes += ["The fleet is synthetic."] * run["synthetic"]
    age = f"Run {run['id']}, as of {run['as_of']}, is {run['age_hours']:.1f} hours old."
    if run["headline"]:
        say(run["headline"])
    say(" ".join([age, *notes]))


def say_run(run: Mapping[str, Any]) -> None:
    summary = run["summary"]
    bands = ", ".join(f"{summary['bands'][band]:,} {band.replace('_', ' ')}" for band in BANDS)
    state = "published" if run["published"] else "kept but not published (see --publish)"
    if to_do := headline(summary):
        say(to_do)
    say(
        f"Run {run['id']}, as of {run['as_of']}, is {state}: "
        f"{count_of(summary['assets'], 'asset')}; {bands}."
    )
    if summary["not_computed"]:
        say(f"{summary['not_computed']:,} could not be computed; their reasons say why.")
