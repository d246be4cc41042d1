import numpy as np
import pytest
from pytest import approx

from services.assets.results import NotAssessed
from services.assets.subject import Recoating, Subject
from services.refusal import Refusal
from services.verification.structure_references import (
    MAST,
    MODEL,
    PORTAL,
    STANDARD_MAST,
    STANDARD_PORTAL,
    betas,
    model_with,
)

STANDARD = STANDARD_MAST
MARINE = STANDARD_PORTAL | {"environment": "C5"}


def assessed(record, age=0.0, model=MODEL, **evidence):
    return model.assess([Subject(record, age, **evidence)])[0]


@pytest.mark.parametrize("kind", ["mast", "portal"])
def test_a_default_design_meets_the_strictest_target_when_new(kind):
    assert assessed({"type": kind}).curves.beta[:, 0].min() > 4.2


def test_the_target_is_crossed_at_the_stated_age_whatever_the_present_one():
    results = [assessed(MARINE, age) for age in (0, 7.3, 7.31, 80)]
    (due,) = {result.below_target_age for result in results}
    at_due = betas(MARINE, [due])
    assert (
        at_due[results[0].below_target_governing] == min(at_due.values()) == approx(3.7, abs=1e-4)
    )
    assert results[0].renewed_life_years == due


def test_a_stricter_target_is_crossed_sooner():
    due = [assessed(MARINE, 0, model_with(target_beta=t)).below_target_age for t in (4.2, 3.7, 3.1)]
    assert due[0] < due[1] < due[2]


def test_a_crossing_beyond_the_curve_is_none_and_one_from_new_is_zero():
    assert assessed(STANDARD | {"environment": "C1"}).below_target_age is None
    weak = assessed(STANDARD | {"section": "HEA140", "coating_life_years": 30}, 10)
    assert (weak.below_target_age, weak.renewed_life_years) == (0, 0)


def test_beta_at_an_age_does_not_depend_on_the_other_ages_asked_for():
    nightly = assessed(MARINE, 12.5).curves.beta
    assert (MODEL.curves(Subject(MARINE), np.array([52.5, 12.5])).beta == nightly[:, [40, 0]]).all()


def test_a_coating_delays_corrosion_and_a_recoating_pauses_it():
    coated, recoatings = MARINE | {"coating_life_years": 10}, (Recoating(25, 8), Recoating(20, 10))
    paused = betas(coated, [5, 20, 27.1, 33, 40], recoatings=recoatings)["perforation"]
    assert paused == approx(betas(MARINE, [0, 10, 10, 10, 17])["perforation"], abs=0.02)
    bare, result = assessed(MARINE), assessed(coated, 30, recoatings=recoatings)
    assert result.below_target_age == approx(bare.below_target_age + 23, abs=0.1)
    assert result.renewed_life_years == approx(bare.below_target_age + 10, abs=1e-3)


def test_a_plate_that_has_rusted_through_gives_a_negative_beta_while_the_others_finish():
    rusted = STANDARD_PORTAL | {"section": "150UC23.4", "environment": "CX"}
    records = [rusted, STANDARD | {"material": "wood"}, STANDARD | {"height_m": 1e200}, STANDARD]
    gone, wooden, absurd, sound = MODEL.assess([Subject(record, 150) for record in records])
    assert gone.curves.beta[-1, 0] < -3
    assert 0 < gone.annual_failure_probability <= 1
    assert isinstance(wooden, NotAssessed) and not wooden.failed
    assert isinstance(absurd, NotAssessed) and absurd.failed
    assert (sound.curves.beta == assessed(STANDARD, 150).curves.beta).all()


def test_results_keep_their_order_over_many_batches_whichever_stage_each_ends_in():
    kinds = [STANDARD, STANDARD | {"material": "wood"}, STANDARD | {"height_m": 1e200}]
    results = MODEL.assess([Subject(kinds[age % 3], age) for age in range(70)])
    assert [result.failed for result in results[1::3] + results[2::3]] == [False] * 23 + [True] * 23
    for age in range(0, 70, 3):
        assert (results[age].curves.beta == assessed(STANDARD, age).curves.beta).all()


def test_a_member_in_tension_cannot_buckle():
    found = betas(MAST | {"stay_force_kn": -3, "mast_force_kn": -50}, [0, 100])
    assert found["stay_buckling"].tolist() == found["mast_buckling"].tolist() == [37, 37]


def test_aluminium_does_not_corrode_and_is_not_given_steels_strength():
    curves = assessed(STANDARD | {"material": "aluminium", "environment": "CX"}).curves
    assert (curves.beta == curves.beta[:, :1]).all()
    assert curves.assumed["yield_mpa"] == 200
    assert "Aluminium" in curves.cautions[0]


@pytest.mark.parametrize(
    ("record", "change", "limit_state"),
    [
        (STANDARD, {"steel_grade": "S235"}, "mast_bending"),
        (STANDARD, {"steel_grade": "S355", "yield_mpa": 250}, "mast_bending"),
        (STANDARD, {"anchor_load_kn": 3}, "mast_bending"),
        (STANDARD, {"base_plate_mm": 25}, "base_plate"),
        (STANDARD, {"web_mm": 6}, "mast_shear"),
        (STANDARD, {"stay_length_m": 4.5}, "stay_buckling"),
        (STANDARD, {"bracket_wall_mm": 3}, "bracket_buckling"),
        (MAST | {"mast_force_kn": 100}, {"flange_mm": 10}, "mast_buckling"),
        (MAST, {"section": "HEA160"}, "mast_buckling"),
        (PORTAL, {"tracks": 2}, "bridge_mast_connection"),
        (PORTAL, {"span_m": 18}, "bridge_lateral_buckling"),
    ],
)
def test_a_records_own_weakness_lowers_the_limit_state_it_touches(record, change, limit_state):
    assert betas(record | change, [0])[limit_state] < betas(record, [0])[limit_state] - 0.05


def test_assumed_fields_are_those_left_out():
    assumed = assessed(
        PORTAL | {"span_m": 12, "steel_grade": "300", "curve_radius_m": 0}
    ).curves.assumed
    assert (assumed["section"], assumed["environment"]) == ("250UC89.5", "rural")
    assert not {"design", "span_m", "yield_mpa", "curve_radius_m"} & assumed.keys()


def test_a_tensioning_mast_with_no_anchor_load_says_so():
    assert "no anchor load" in assessed(STANDARD | {"tensioning": True}).curves.cautions[0]
    assert not assessed(STANDARD | {"tensioning": True, "anchor_load_kn": 0}).curves.cautions


@pytest.mark.parametrize(
    "words",
    [
        {"material": "galvanised steel", "structure": "i-beam"},
        {"material": "metal", "structure": "h_beam"},
        {"structure": "uc"},
        {"structure": "column"},
    ],
)
def test_the_usual_names_for_a_steel_h_section_are_understood(words):
    assert (assessed(STANDARD | words).curves.beta == assessed(STANDARD).curves.beta).all()


@pytest.mark.parametrize(
    ("record", "reason"),
    [
        (STANDARD | {"material": "concrete"}, "concrete"),
        (STANDARD | {"material": "steel reinforced concrete"}, "concrete"),
        (STANDARD | {"structure": "lattice column"}, "lattice"),
        (STANDARD | {"structure": "tubular"}, "tubular"),
        (STANDARD | {"design": "hu-chan-2019"}, "no mast design"),
        (STANDARD | {"flange_mm": 130}, "no room"),
        (STANDARD | {"stay_wall_mm": 30}, "wall"),
        (STANDARD | {"stay_length_m": 4, "bracket_length_m": 3}, "can't prop"),
        (STANDARD | {"height_m": 2}, "doesn't fit"),
        (STANDARD | {"curve_radius_m": 10}, "doesn't fit"),
        (PORTAL | {"height_m": 2}, "no room"),
        (PORTAL | {"tracks": 6, "span_m": 5}, "no room"),
    ],
)
def test_what_has_no_model_is_not_assessed_with_the_reason(record, reason):
    assert reason in assessed(record).reason
    assert MODEL.nominal_thickness_mm(record, "mast_web") is None


def test_nominal_thickness_is_the_sections_or_the_records():
    assert MODEL.nominal_thickness_mm(PORTAL, "bridge_top_flange") == 17.3
    assert MODEL.nominal_thickness_mm(STANDARD | {"base_plate_mm": 40}, "base_plate") == 40
    assert MODEL.nominal_thickness_mm(STANDARD, "bridge_top_flange") is None


def test_an_operators_design_needs_only_what_differs():
    model = model_with(designs={"light": {"type": "mast", "section": "HEB200"}})
    assert betas(STANDARD | {"design": "light"}, [30], model) == betas(
        STANDARD | {"section": "HEB200"}, [30]
    )


@pytest.mark.parametrize(
    ("change", "key"),
    [
        ({"portal": {"variables": {"yield": {"cov": -0.1}}}}, "portal.variables.yield.cov"),
        ({"designs": {"new": {"type": "mast", "heigth_m": 8}}}, "designs.new.heigth_m"),
        ({"designs": {"new": {"type": "portal", "section": "HEB241"}}}, "designs.new.section"),
        ({"default_mast": "hu-chan-2019"}, "default_mast"),
        ({"corrosion": {"model": "pitting"}}, "corrosion.model"),
        ({"grades": {"S460": "high"}}, "grades.S460"),
    ],
)
def test_a_wrong_setting_is_refused_by_its_key(change, key):
    with pytest.raises(Refusal, match=f"structures.{key}"):
        model_with(**change)


@pytest.mark.parametrize("record", [MARINE, MAST | {"environment": "CX", "stay_force_kn": -1}])
def test_an_explanation_gives_design_points_at_the_nightly_distance(record):
    explanation = MODEL.explain(Subject(record, 45), samples=4000)
    nightly = betas(record, [45])
    for state in explanation.limit_states:
        assert state.beta == nightly[state.name]
        if state.variables:
            assert sum(variable.sensitivity**2 for variable in state.variables) == approx(1)
            assert state.sampled.beta == approx(state.beta, abs=0.15)
    perforation = {v.name: v for v in explanation.limit_states[-1].variables}
    assert perforation["corrosion_exponent"].sensitivity > 0.5
    least, greatest = explanation.system_beta_bounds
    assert least <= greatest <= min(nightly.values())
