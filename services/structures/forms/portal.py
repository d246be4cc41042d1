"""A portal's checks (Hu and Chan 2019)."""

import math
from collections.abc import Iterator
from functools import cache, partial
from operator import add
from typing import NamedTuple

import numpy as np

from services.assets.subject import Record
from services.counting import count_of
from services.structures.designs import Design
from services.structures.forms import h_section
from services.structures.forms.easing import loaded
from services.structures.forms.frame import Forces, Frame, under_side_load, under_weight
from services.structures.forms.loads import loads_on, wire_height_m
from services.structures.forms.statics import ByLoad, Loading, Place
from services.structures.forms.structure import Plate, Structure
from services.structures.inputs import Inputs, NoModel
from services.structures.resistance import buckling, cross_sections, yield_lines
from services.structures.resistance.members import EndPlate, HMember
from services.structures.resistance.plates import area_mm2, strong_axis
from services.structures.sections import Section

LIMIT_STATES = (
    "bridge_bending",
    "bridge_shear",
    "bridge_lateral_buckling",
    "mast_shear",
    "mast_compression",
    "mast_bending",
    "bridge_mast_connection",
    "base_plate",
    "perforation",
)
STEEL_KN_M3 = 78.5
"""The density of the catalogue's masses, at the paper's 10 N/kg."""
LEAST_M_PER_TRACK = 1.5
GREATEST_MOMENT_FACTOR = 2.5
"""AS 4100 §5.6.1.1."""


class Analysis(NamedTuple):
    """Unfactored."""

    self_weight: Forces
    equipment: Forces
    radial: Forces
    wire_wind: Forces
    frame_wind: Forces
    on_mast: ByLoad
    """The weight that a mast carries beside the bridge's."""
    out_of_plane_knm: float
    """At the base of each mast, which acts as a cantilever."""


def portal(inputs: Inputs) -> Structure:
    losses, section = inputs.losses, h_section.section_of(inputs)
    factored = inputs.parameters.partial_factors and not inputs.design.field
    capacity_factor = inputs.values["capacity_factor"] if factored else 1.0
    mast = h_section.upright(inputs, section, capacity_factor=capacity_factor)
    base = h_section.base_plate(inputs, mast)
    plates = h_section.upright_plates(mast, base) | {
        "bridge_top_flange": Plate("flange", section.flange_mm, losses.top_flange),
        "bridge_upper_web": Plate("web", section.web_mm, losses.upper_web),
        "bridge_lower_web": Plate("web", section.web_mm, losses.lower_web),
        "bridge_bottom_flange": Plate("flange", section.flange_mm, losses.bottom_flange),
    }
    load = cache(partial(_loading, inputs, section, mast, base))
    return Structure(LIMIT_STATES, load, inputs.design.factors, plates)


def _loading(inputs: Inputs, section: Section, mast: HMember, base: EndPlate) -> Loading:
    losses, frame = inputs.losses, frame_of(inputs, section)
    analysis = analyse(inputs, section, frame)
    bridge = mast._replace(
        length_mm=1000 * frame.span,
        top_loss=losses.top_flange,
        upper_loss=losses.upper_web,
        lower_loss=losses.lower_web,
        bottom_loss=losses.bottom_flange,
        moment_factor=moment_factor(analysis, inputs.field_loads["gust_over_mean"])
        if inputs.design.field
        else inputs.values["lateral_moment_factor"],
    )
    lines_mm = inputs.values["connection_yield_lines"] * section.depth_mm
    connection = EndPlate(mast.yield_mpa, section.flange_mm, losses.covered, lines_mm)
    places = [
        *_places(analysis, mast, bridge, connection, base),
        *h_section.perforation_places(mast, bridge),
    ]
    return loaded(inputs, places, set(_sized(inputs)), ["span_m"])


def usual_tracks(record: Record, design: Design) -> int:
    """For a record that gives none: on the field basis, as many as its span holds."""
    if design.field and "span_m" in record:
        return max(int(record["span_m"] / design.values["span_per_track_m"]), 1)
    return int(design.values["tracks"])


def frame_of(inputs: Inputs, section: Section) -> Frame:
    design, height = inputs.values, inputs.size("height_m")
    tracks = round(inputs.size("tracks", usual_tracks(inputs.record, inputs.design)))
    span = inputs.size("span_m", max(design["span_m"], tracks * design["span_per_track_m"]))
    if tracks < 1 or span < LEAST_M_PER_TRACK * tracks:
        raise NoModel(f"A span of {span:g} m has no room for {count_of(tracks, 'track')}.")
    if height <= design["drop_m"]:
        raise NoModel(f"Masts of {height:g} m leave no room for a {design['drop_m']:g} m drop.")
    drop_m = design["drop_m"]
    if inputs.design.field:
        drop_m = height - wire_height_m(inputs, height, height - drop_m)
    plates, modulus_mpa = h_section.new_plates(section), inputs.metal("modulus_mpa")
    return Frame(
        span,
        height,
        drop_m,
        tracks,
        modulus_mpa * strong_axis(plates)[0] / 1e9,
        modulus_mpa * area_mm2(plates) / 1e3,
        design["joint_spring_knm_rad"],
        design["base_spring_knm_rad"],
    )


def analyse(inputs: Inputs, section: Section, frame: Frame) -> Analysis:
    design = inputs.values
    wires, feeders, winds = loads_on(inputs, section.width_mm, section.depth_mm)
    lightness = inputs.metal("density_kn_m3") / STEEL_KN_M3 if inputs.aluminium else 1.0
    weight = lightness * section.mass_kg_m / 100
    # Wind along the bridge only rubs on it, and keeps its proportion to that on the mast.
    rubbing = design["bridge_wind_in_plane_kn_m"] / (design["mast_wind_kn_m"] or 1.0)
    height, span = frame.height, frame.span
    on_drops = frame.tracks * winds.drop * frame.drop * (height - frame.drop / 2)
    return Analysis(
        under_weight(frame, weight, 0.0),
        under_weight(frame, 0.0, design["fitting_kn"] + design["drop_kn"] + wires.weight),
        # Feeders push at the level of the bridge, as a load along it does.
        under_side_load(frame, wires.radial, bridge_kn_m=feeders.radial / span),
        under_side_load(frame, wires.wind, bridge_kn_m=feeders.wind / span),
        under_side_load(frame, 0.0, winds.drop, winds.mast_across, rubbing * winds.mast_across),
        ByLoad(self_weight=weight * height, equipment=feeders.weight / 2),
        (winds.mast_along * height**2 + winds.bridge_along * span * height + on_drops) / 2,
    )


def moment_factor(analysis: Analysis, gust_over_mean: float) -> float:
    """αm of AS 4100 §5.6.1.1, from the bridge's moments: the lesser of with wind and without."""
    cases = np.array([(each.quarter, each.joint, *each.bridge) for each in analysis[:5]])
    weight, radial, wind = cases[0] + cases[1], cases[2], cases[3] + cases[4]
    factors = [GREATEST_MOMENT_FACTOR]
    for side in (radial, radial + gust_over_mean * wind):
        # Side load adds on one half of the bridge what it takes from the other.
        greatest = (np.abs(weight) + np.abs(side)).max()
        quarters = weight[0] - side[0], weight[2], weight[0] + side[0]
        factors.append(1.7 * greatest / math.hypot(*quarters))
    return float(min(factors))


def _places(
    analysis: Analysis, mast: HMember, bridge: HMember, connection: EndPlate, plate: EndPlate
) -> Iterator[Place]:
    cases = analysis[:5]
    at_drops = [_either_way(*each) for each in zip(*(case.bridge for case in cases), strict=True)]
    joint, base, _, shear, base_shear = (
        _either_way(*each) for each in zip(*(case[1:] for case in cases), strict=True)
    )
    axial = ByLoad(*map(add, shear, analysis.on_mast))
    out_of_plane = ByLoad(wind_along=analysis.out_of_plane_knm)
    for moment in at_drops:
        yield Place("bridge_bending", cross_sections.bending, bridge, strong=moment)
    yield Place("bridge_shear", cross_sections.shear, bridge, shear)
    for moment in (joint, *at_drops):
        yield Place("bridge_lateral_buckling", buckling.lateral, bridge, strong=moment)
    yield Place("mast_shear", cross_sections.shear, mast, base_shear)
    yield Place("mast_compression", cross_sections.squash, mast, axial)
    for effects in ((axial, base, out_of_plane), (shear, joint)):
        yield Place("mast_bending", cross_sections.compression_and_bending, mast, *effects)
    yield Place("bridge_mast_connection", yield_lines.connection, connection, strong=joint)
    yield Place("base_plate", yield_lines.base_plate, plate, strong=base, weak=out_of_plane)


def _either_way(own: float, equipment: float, radial: float, wires: float, frame: float) -> ByLoad:
    """Side loads act together, and on one half or the other they add to the weight's effect."""
    down, side = math.copysign(1, own + equipment), math.copysign(1, radial + wires + frame)
    return ByLoad(
        self_weight=down * own,
        equipment=down * equipment,
        radial=side * radial,
        wire_wind=side * wires,
        wind_across=side * frame,
    )


def _sized(inputs: Inputs) -> Iterator[str]:
    """The limit states whose member's size the record gives. No field describes the connection."""
    if h_section.is_recorded(inputs):
        yield from set(LIMIT_STATES) - {"bridge_mast_connection", "base_plate"}
        if "base_plate_mm" in inputs.record:
            yield "base_plate"
