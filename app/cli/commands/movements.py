from typing import Any

import click

from app.cli.options import ID, filter_options, format_option
from app.cli.terminal import print_json, print_table, say
from services.counting import count_of


@click.command("movements")
@click.option("--from", "earlier", type=ID, help="A kept run; by default the published one before.")
@click.option("--to", "later", type=ID, help="A kept run; by default the last published one.")
@click.option("--least-rank-change", type=ID, default=1, help="Leave out smaller moves in a band.")
@click.option("--limit", type=ID, help="Rows; by default 20 in a table, else all.")
@format_option("table", "json")
@filter_options
def command(
    earlier: int | None,
    later: int | None,
    least_rank_change: int,
    limit: int | None,
    form: str,
    **filters: Any,
) -> None:
    """Print what changed between two runs' lists, and why."""
    from services.store.filters import Filters
    from services.store.movements import movements
    from services.store.site import open_site

    limit = limit or (20 if form == "table" else 2**31)
    with open_site() as site:
        page, runs = movements(
            site, earlier, later, Filters.of(filters), least_rank_change, 0, limit
        )
    moved = count_of(page.total, "asset")
    say(f"{moved} moved from run {runs['from']['id']} to run {runs['to']['id']}.")
    if form == "json":
        print_json({"items": page.items, "total": page.total, "next": None, **runs})
        return
    sides = [f"{name}_{side}" for name in ("rank", "band") for side in ("before", "after")]
    print_table(
        ("Asset", "Rank was", "Rank", "Band was", "Band", "Because"),
        (
            (row["asset_id"], *(row[side] for side in sides), "; ".join(row["causes"]))
            for row in page.items
        ),
    )
