import io
from contextlib import redirect_stdout
from datetime import datetime
from pathlib import Path
from typing import Any

import click

from app.cli.lists import print_priorities, say_freshness
from app.cli.options import FILE, filter_options, format_option, run_option
from app.cli.terminal import (
    native_output_dropped,
    print_chunks,
    print_json,
    print_table,
    say,
    write_file,
)
from services.planning.policy import MOST_SHIFTS


@click.command("plan")
@click.option("--shifts", type=click.IntRange(1, MOST_SHIFTS), required=True, help="Access shifts.")
@click.option("--due-by", type=click.DateTime(["%Y-%m-%d"]), help="Only what is due by then.")
@format_option("table", "csv", "json", "xlsx")
@click.option("--output", type=FILE, help="Write to this file. A workbook needs one.")
@run_option
@filter_options
def command(
    shifts: int,
    due_by: datetime | None,
    form: str,
    output: Path | None,
    run: int | None,
    **filters: Any,
) -> None:
    """Choose the areas and assets to inspect in so many shifts."""
    from services.store.filters import Filters
    from services.store.plan_sheets import plan_as_workbook
    from services.store.plans import inspection_plan
    from services.store.site import open_site

    if form == "xlsx" and not output:
        raise click.UsageError("A workbook needs --output FILE.")
    if output and output.suffix.lower() == ".xlsx" and form != "xlsx":
        raise click.UsageError("A file named .xlsx needs --format xlsx.")
    with open_site() as site, native_output_dropped():  # HiGHS prints notes of its own
        plan = inspection_plan(
            site, shifts, Filters.of(filters), run, due_by.date() if due_by else None
        )
        workbook = plan_as_workbook(site, plan) if form == "xlsx" else None
    say_freshness(plan["run"])
    if output:
        write_file(output, [workbook or _printed(plan, form)])
    else:
        _print(plan, form)
    if count := plan["recently_inspected"]:
        say(f"Left out, as inspected lately: {count:,}.")
    for key in ("covered", "uncovered", "one_more_shift"):
        sign, cover = "+" * (key == "one_more_shift"), plan[key]
        say(
            f"{key.replace('_', ' ').capitalize()}: {cover['assets']:{sign},} assets, "
            f"{cover['below_target']:{sign},} below target, "
            f"risk {cover['risk_per_year']:{sign},.0f} a year."
        )


def _printed(plan: dict[str, Any], form: str) -> bytes:
    content = io.BytesIO()
    with redirect_stdout(io.TextIOWrapper(content, "utf-8", write_through=True)):
        _print(plan, form)
        return content.getvalue()


def _print(plan: dict[str, Any], form: str) -> None:
    from services.store.plans import plan_as_csv

    if form == "json":
        print_json(plan)
    elif form == "csv":
        print_chunks(plan_as_csv(plan))
    else:
        print_table(
            ("Area", "Shifts", "Below target", "Assets, in walking order"),
            (
                (
                    area["area"],
                    area["shifts"],
                    area["covered"]["below_target"],
                    ", ".join(asset["asset_id"] for asset in area["assets"]),
                )
                for area in plan["areas"]
            ),
        )
        if plan["overdue_repairs"]:
            click.echo("\nOverdue repairs:")
            print_priorities(plan["overdue_repairs"])
