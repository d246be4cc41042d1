"""Importing a file: match its columns, see what would happen, confirm.

The browser keeps the file and sends it with each step. Nothing waits on the server in between, so
any process, on any machine, can take the next one.
"""

import hashlib
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

from flask import redirect, render_template, request, url_for
from flask.typing import ResponseReturnValue

from app.api.access import caller
from app.api.problems import describe
from app.current import site
from app.uploads import KINDS, import_file
from app.web.import_advice import for_the_page
from app.web.import_choices import chosen_options, controls
from app.web.session import leave_notice
from app.web.wording import count, label
from services.intake.columns.plan_columns import IsPlanSheet
from services.intake.columns.preview import Preview, preview
from services.intake.options import ReadOptions
from services.intake.problems import condensed
from services.intake.records.fields import FIELDS
from services.intake.records.marks import FILE_FIELDS
from services.intake.records.observation_fields import ENTRY_FIELDS, OBSERVATIONS
from services.intake.values.field import Field
from services.refusal import Refusal, Unavailable

PROBLEMS_SHOWN = 200


def form(**steps: Any) -> str:
    kinds = [(kind, label(kind.replace("-", "_"))) for kind in KINDS]
    return render_template("import.html", kinds=kinds, **steps)


def submit() -> ResponseReturnValue:
    kind, file = request.form.get("kind", "assets"), request.files.get("file")
    if kind not in KINDS or not file:
        raise Refusal("Choose a file, and say what it holds.")
    data, name = file.read(), file.filename or "The file"
    return _step(kind, data, name)


def _step(kind: str, data: bytes, name: str) -> ResponseReturnValue:
    fields = FIELDS if kind == "assets" else ENTRY_FIELDS[OBSERVATIONS[kind]]
    found = None
    try:
        options = chosen_options()
        found = _columns(data, name, options, fields)
        # Only the very file and options that were checked can be confirmed.
        checked = hashlib.sha256(repr((kind, options)).encode() + data).hexdigest()
        confirmed = request.form.get("confirm") == checked
        summary = import_file(site(), kind, data, name, options, caller(), dry_run=not confirmed)
    except IsPlanSheet:
        return _step("inspections", data, name)
    except Refusal as refusal:
        status, said, _ = describe(refusal)
        told = condensed(said)
        problems = [replace(p, message=for_the_page(p.message)) for p in told[:PROBLEMS_SHOWN]]
        shown = controls(kind, fields, found, said)
        page = form(name=name, problems=problems, in_all=len(told), **shown)
        return page, status if isinstance(refusal, Unavailable) else 200
    if not confirmed:
        for key in ("notes", "warnings"):
            summary[key] = list(map(for_the_page, summary[key]))
        asking = bool(summary["warnings"]) and request.form.get("unread") != checked
        shown = controls(kind, fields, found, ())
        return form(name=name, summary=summary, checked=checked, asking=asking, **shown)
    done = ", ".join(f"{count(summary[key])} {key}" for key in ("created", "changed", "unchanged"))
    leave_notice(f"Imported: {done}.")
    return redirect(url_for("page.imported"), 303)


def imported() -> str:
    return render_template("imported.html")


def _columns(data: bytes, name: str, options: ReadOptions, fields: Mapping[str, Field]) -> Preview:
    """As Lineside would read them unaided; the form holds the user's own choices."""
    unaided = replace(options, mapping={}, where={}, translations={})
    fields = FILE_FIELDS if fields is FIELDS else fields
    if options.crs:
        with suppress(Refusal):  # the coordinates may be in columns that only the user has matched
            return preview(data, name, fields, unaided)
    return preview(data, name, fields, replace(unaided, crs=None))
