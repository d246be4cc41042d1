"""Which materials and structural forms have a model, from the words that registers use."""

import re
from functools import lru_cache

from services.assets.subject import Record
from services.structures.sections import section_named

H_SECTION = "h-beam"
SECTION_FIELDS = {
    "section_depth_mm": "depth_mm",
    "section_width_mm": "width_mm",
    "flange_mm": "flange_mm",
    "web_mm": "web_mm",
}

_STEEL = re.compile(
    r"((hot ?dip(ped)?|galvani[sz]ed|galv|painted|coated|uncoated|bare"
    r"|mild|carbon|weathering|structural|rolled) ?)*"
    r"(steel|metal|s ?\d{3}\w{0,4}( steel)?|galvani[sz]ed"
    r"|stahl|staal|st[åa]l|acier|acero|acciaio|aço|acél|oce[lľ]|teräs|čelik|çelik|oțel|сталь|钢)"
    r"( (galvani[sz]ed|painted|coated|(feuer)?verzinkt))?"
)
_ALUMINIUM = re.compile(r"alu(mini?um)?( alloy)?")
_H_SECTION = re.compile(
    r"((steel|rolled|single) )*"
    r"((h|i|double ?t|wide ?flange) ?(beam|section|column|profile|pile|mast|girder)?"
    r"|uc|ub|he ?[abm]?|rsj|universal (column|beam)|column|beam)"
)
# These are searched for within a text, since many languages join their words.
_SCREENED = {
    "lattice": re.compile(r"lattic|gitter|winkel|treillis|celos|tralicc|rácsos|krat"),
    "truss": re.compile(r"truss|fachwerk|vakwerk"),
    "channel": re.compile(r"channel"),
    "frame": re.compile(r"frame|batten|built ?up|rahmen"),
    "tube": re.compile(r"tub[eou]|hollow|\b[crs]hs\b|pipe|polygon|octagon|rohr"),
}
_NO_MODEL = re.compile(r"spun|schleuder|(?<!thin )wall(?!ed)|tunnel|head ?span")
_UNCLEAR = re.compile(r"round|\b(twin|double(?! ?t\b))|tripod|tower")
_UNKNOWN = re.compile(r"unknown|not known|unspecified|not recorded|n a|tbc|")
_COATINGS = {
    "galvanised": re.compile(r"galv|verzinkt|hot ?dip"),
    "painted": re.compile(r"painted"),
    "none": re.compile(r"weathering|uncoated|\bbare\b"),
}
_OTHER_MATERIALS = re.compile(
    r"concret|b[eé]t+on|hormig|calcestr|wood|timber|holz|\bbois\b|madera|composit|\b[fg]rp\b"
    r"|masonry|brick|\biron\b"
)
_PLAIN = {"mast": ("mast", "single mast", "cantilever", "cantilever mast"), "portal": ("portal",)}


def is_aluminium(material: str) -> bool:
    return bool(_ALUMINIUM.fullmatch(_words(material)))


def names_material(text: str) -> bool:
    words = _words(text)
    return bool(_STEEL.fullmatch(words) or _OTHER_MATERIALS.search(words)) or is_aluminium(text)


def names_form(text: str) -> bool:
    """Whether the text says what form a structure has. "Concrete pole" does."""
    return bool(_H_SECTION.fullmatch(_words(text))) or is_no_steel_h_section(text)


def is_no_steel_h_section(text: str) -> bool:
    patterns = (*_SCREENED.values(), _NO_MODEL, _UNCLEAR, _OTHER_MATERIALS)
    return any(pattern.search(_words(text)) for pattern in patterns)


def is_metal(material: str) -> bool:
    return is_aluminium(material) or bool(_STEEL.fullmatch(_words(material)))


def says_unknown(text: str) -> bool:
    return bool(_UNKNOWN.fullmatch(_words(text)))


def coating_in(material: str) -> str | None:
    return next((name for name, words in _COATINGS.items() if words.search(_words(material))), None)


def form_of(record: Record) -> str | None:
    """`H_SECTION`, a screened form, or None. A record that names no form is of an H-section."""
    text = record.get("structure", H_SECTION)
    words = _words(text)
    # A catalogue section settles a word that names no form, such as an owner's own.
    settled = section_named(record.get("section", "")) and not names_form(text)
    if _H_SECTION.fullmatch(words) or words in _PLAIN.get(record.get("type", ""), ()) or settled:
        return H_SECTION
    if _NO_MODEL.search(words) or _OTHER_MATERIALS.search(words):
        return None
    return next((name for name, pattern in _SCREENED.items() if pattern.search(words)), None)


def needs_section(record: Record) -> bool:
    return is_metal(record.get("material", "steel")) and form_of(record) == H_SECTION


def has_own_section(record: Record) -> bool:
    return all(name in record for name in SECTION_FIELDS)


@lru_cache(maxsize=256)
def _words(text: str) -> str:
    return " ".join(re.findall(r"[^\W_]+", str(text)[:200].lower()))
