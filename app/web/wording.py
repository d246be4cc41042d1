"""How numbers, dates and names are written on the page."""

import math
import re
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from datetime import date, datetime
from textwrap import shorten
from typing import Any

from app.current import site
from services.assets.subject import GRADE_SCALE
from services.counting import count_of
from services.intake.records.fields import FIELDS
from services.intake.values.field import Field
from services.planning.reasons import plain_day

NOTHING = "–"
NOTES_QUOTED = 50
NAMES = {
    "asset_id": "asset id",
    "bridge_mast_connection": "bridge-to-mast connection",
    "chainage_from_km": "from km",
    "chainage_to_km": "to km",
    "sd_mm": "measuring error",
    "thickness_mm": "thickness",
    "sn_constant": "S-N constant",
    "stress_range_cov": "stress range scatter",
    "yield": "yield stress",
    "yield_mpa": "yield stress",
    "flange": "flange thickness",
    "web": "web thickness",
    "wall": "thinnest wall",
    "wall_mm": "thinnest wall",
    "zinc_um": "zinc thickness",
    "gust_speed_ms": "50-year gust",
    "contact_height_m": "contact wire height",
    "utilisation": "design utilisation",
    "consequence": "cost of a failure",
    "corrosion_severity": "harshness of its site",
    "corrosion_exponent_scatter": "how long rusting keeps its pace",
    "coating_life_scatter": "life of its own coating",
    "corrosion_rate": "first year's rust",
    "corrosion_exponent": "how long rusting keeps its pace",
    "dead_load": "permanent load",
    "radial_load": "sideways pull of the wires",
    "modulus": "stiffness of the steel",
    "inertia": "second moment of area",
    "tube_yield": "tube's yield stress",
    "tube_modulus": "stiffness of the tube",
    "tube_inertia": "tube's second moment of area",
    "resistance_model": "true over calculated strength",
    "buckling_model": "true over calculated buckling strength",
    "effect_model": "true over calculated load",
    "force_model": "true over calculated force",
    "closes_defect": "defect closed",
    "inspection_days": "days between walking inspections",
    "cab_patrol_days": "days between cab patrols",
    "high_level_days": "days between high-level inspections",
    "renewal_years": "years between renewals",
    "external": "external causes",
}
CURRENCY_SIGNS = {"GBP": "£", "EUR": "€", "USD": "$"}


def words(name: str) -> str:
    """A field, band, limit state or component. A field's unit goes with its value."""
    if name not in NAMES and name in FIELDS and FIELDS[name].unit:
        name = name.rpartition("_")[0] or name
    return NAMES.get(name, name.replace("_", " "))


def sentence(text: str) -> str:
    return text if text.startswith("β") else text[:1].upper() + text[1:]


def label(name: str) -> str:
    return sentence(words(name))


def beta(value: float | None, target: float | None = None) -> str:
    """Never rounded up to a target that it doesn't meet."""
    if value is None:
        return NOTHING
    flattered = target is not None and value < target <= round(value, 2)
    return _minus(f"{value - 0.01 * flattered:.2f}")


def amount(value: float | None, signed: bool = False) -> str:
    """An estimate, to three significant figures."""
    if value is None:
        return NOTHING
    rounded, sign = float(f"{value:.3g}"), "+" if signed else ""
    if rounded == 0:
        return "0"
    if not 1e-4 <= abs(rounded) < 1e13:
        return _minus(f"{rounded:{sign}.1e}")
    return _minus(f"{rounded:{sign},.{max(0, 2 - math.floor(math.log10(abs(rounded))))}f}")


def tally(value: float) -> str:
    """An expected number of events."""
    return "under 0.001" if 0 < value < 0.001 else amount(value)


def currency_sign() -> str:
    """What stands before an amount of money."""
    code = site().service.currency
    return CURRENCY_SIGNS.get(code, f"{code}\N{NO-BREAK SPACE}")


def money(value: float | None, signed: bool = False, exact: bool = False) -> str:
    """An estimate, unless it is an `exact` price."""
    if value is None:
        return NOTHING
    size, sign = abs(value), "−" if value < 0 else "+" * (signed and value > 0)
    if exact:
        digits = f"{size:,.2f}".removesuffix(".00") if size == round(size, 2) else f"{size:,.9g}"
    else:
        digits = f"{size:.2f}" if 0 < size < 99.5 else amount(size)
    return f"{sign}{currency_sign()}{digits}"


def part_name(part: str) -> str:
    return "Planned work" if part == "planned" else sentence(part)


def period(dates: Mapping[str, Any]) -> str:
    return f"{day(dates['start'])} to {day(dates['end'])}"


def count(number: int, noun: str = "") -> str:
    return count_of(number, noun) if noun else f"{number:,}"


def odds(probability: float | None) -> str:
    if probability is None:
        return NOTHING
    if probability < 1e-6:
        return "under 1 in a million"
    return (
        f"{probability:.0%}"
        if probability > 0.1
        else f"1 in {float(f'{1 / probability:.2g}'):,.0f}"
    )


def chance(probability: float | None) -> str:
    """As `odds`, for an estimate that is too rough to tell very small or large values apart."""
    if probability is not None and not 1e-3 <= probability <= 0.99:
        return "over 99%" if probability > 0.5 else "under 1 in 1,000"
    return odds(probability)


def day(value: date | str) -> str:
    return plain_day(value)


def moment(value: datetime) -> str:
    local = value.astimezone(site().service.time_zone)
    return f"{day(local)}, {local:%H:%M}"


def ago(hours: float) -> str:
    if hours < 1:
        return "less than an hour ago"
    return f"{count(int(hours), 'hour') if hours < 48 else count(int(hours / 24), 'day')} ago"


def entry(value: Any, field: str = "") -> str:
    """A stored value, with its field's unit."""
    if value is None or value in ([], {}):
        return NOTHING
    if isinstance(value, bool):
        return "yes" if value else "no"
    if isinstance(value, dict):
        return "; ".join(f"{name}: {entry(each)}" for name, each in value.items())
    if isinstance(value, list):
        return ", ".join(map(entry, value))
    if isinstance(value, str):
        return value
    unit = FIELDS[field].unit if field in FIELDS else ""
    return _minus(f"{value:,.9g} {unit}".replace(" °", "°").strip())


def listing(parts: Iterable[str]) -> str:
    *first, last = parts
    return f"{', '.join(first)} and {last}" if first else last


def counted(kinds: Iterable[str]) -> str:
    counts = Counter(map(words, kinds))
    return listing(count(n, kind) if n > 1 else kind for kind, n in counts.items())


def defect(found: Mapping[str, Any]) -> str:
    notes = (
        f" (“{shorten(found['notes'], NOTES_QUOTED, placeholder='…')}”)" if "notes" in found else ""
    )
    return f"{words(found['component'])}, {found['severity']}, found {day(found['date'])}{notes}"


def findings(counts: Sequence[int]) -> str:
    """`counts` are of the structures only measured, and then of those last given each grade."""
    states = ["measured", *(f"graded {g} ({seen.lower()})" for g, seen in GRADE_SCALE.items())]
    worst_first = reversed(list(zip(counts, states, strict=True)))
    return listing(f"{n:,} {'was' if n == 1 else 'were'} {state}" for n, state in worst_first if n)


def meaning(field: Field) -> str:
    """A field's description, with any other field that it names put into words."""
    return re.sub(r"`(\w+)`", lambda name: words(name[1]), field.description)


def _minus(text: str) -> str:
    return text.replace("-", "−")


FILTERS: tuple[Callable[..., str], ...] = (
    *(words, sentence, label, entry),
    *(beta, amount, count, odds, chance),
    *(day, moment, ago),
    *(tally, money, part_name, period),
    *(defect, findings, meaning),
)
