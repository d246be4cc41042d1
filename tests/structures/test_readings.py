from dataclasses import replace
from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx
from scipy.stats import norm

from services.assets.subject import PLATES, Reading, Recoating, Subject
from services.structures.evidence.readings import Measurement
from services.verification.direct_methods import weighted_betas
from services.verification.random_assets import inspected, random_fleet
from services.verification.structure_references import (
    LIGHT_PORTAL,
    MODEL,
    PORTAL,
    READING_CASES,
    STANDARD_MAST,
    STANDARD_PORTAL,
    betas,
)


def assessed(record, age, *readings):
    return MODEL.assess([Subject(record, age, readings)])[0]


@pytest.mark.parametrize(("reading", "ages", "sampled", "sampled_prior"), READING_CASES)
def test_a_reading_gives_the_sampled_posterior(reading, ages, sampled, sampled_prior):
    found = betas(LIGHT_PORTAL, ages, readings=(reading,))["bridge_bending"]
    # The reference knows each sample's own thickness as built. We count that scatter as error.
    assert found == approx(sampled, abs=0.1)
    assert (found - sampled).max() < 0.03
    assert betas(LIGHT_PORTAL, ages)["bridge_bending"] == approx(sampled_prior, abs=0.05)


def test_readings_on_several_plates_and_ages_match_weighted_sampling():
    readings = (
        Reading(15, "bridge_bottom_flange", 7.5),
        Reading(30, "bridge_bottom_flange", 5.2),
        Reading(25, "mast_web", 4.9, 0.3),
    )
    subject, ages = Subject(LIGHT_PORTAL, 30, readings), np.array([30.0, 60, 80, 110])
    sampled = weighted_betas(MODEL, subject, ages, 400_000)
    settled = ~np.isnan(sampled)
    assert settled.sum() >= 10
    assert MODEL.curves(subject, ages).beta[settled] == approx(sampled[settled], abs=0.1)


SURVEYED = [
    STANDARD_MAST,
    STANDARD_PORTAL | {"environment": "C5"},
    {"type": "mast"},
    {"type": "portal"},
]


@settings(max_examples=60, derandomize=True, deadline=None)
@given(st.sampled_from(SURVEYED), st.integers(0, 100), st.floats(0, 0.7), st.data())
def test_sounder_readings_of_the_same_day_leave_a_thin_readings_beta_as_it_was(
    record, age, left, data
):
    plates = [plate for plate in PLATES if MODEL.nominal_thickness_mm(record, plate)]
    plate = data.draw(st.sampled_from([plate for plate in plates if plate != "base_plate"]))
    thin = Reading(age, plate, left * MODEL.nominal_thickness_mm(record, plate))
    on_its_plate = st.floats(0.01, 3).map(
        lambda more: Reading(age, plate, thin.thickness_mm + more)
    )
    sound = [Reading(age, p, MODEL.nominal_thickness_mm(record, p) - 0.1) for p in plates]
    sounder = data.draw(st.lists(on_its_plate | st.sampled_from(sound), min_size=1, max_size=30))
    alone = assessed(record, age, thin)
    surveyed = assessed(record, age, *data.draw(st.permutations([thin, *sounder])))
    assert (surveyed.curves.beta == alone.curves.beta).all()
    assert surveyed.annual_failure_probability == alone.annual_failure_probability
    assert f"only the {plate.replace('_', ' ')} reading" in surveyed.curves.cautions[-1]


def test_a_precise_reading_is_preferred_to_a_slightly_thinner_vague_one():
    precise, vague = Reading(40, "mast_web", 7, 0.1), Reading(40, "mast_web", 6.5, 2)
    both, alone = assessed(BARE, 40, precise, vague), assessed(BARE, 40, precise)
    assert (both.curves.beta == alone.curves.beta).all()


def test_a_base_plates_reading_informs_only_the_base_plate():
    before = betas(STANDARD_MAST, [40])
    after = betas(STANDARD_MAST, [40], readings=(Reading(40, "base_plate", 16),))
    # Half the thickness is a quarter of the strength, which is about the mean load.
    assert after.pop("base_plate") < 1
    assert all(beta == before[name] for name, beta in after.items())


def test_draws_believe_a_base_plates_reading_and_leave_the_web_sound():
    subject = Subject(STANDARD_MAST, 40, (Reading(40, "base_plate", 16),))
    draws = MODEL.draw(subject, 4000, np.random.default_rng(0))
    assert draws.thickness_mm("base_plate", 40).mean() == approx(16, abs=1)
    assert draws.thickness_mm("mast_web", 40).mean() == approx(8.6 - 0.075 * 40**0.65, abs=0.1)


def test_a_hole_among_sound_readings_is_likely_to_fail_within_the_year():
    sound = [Reading(40, "mast_flange", 14)] * 3
    result = assessed(STANDARD_MAST, 40, Reading(40, "mast_web", 0), *sound)
    assert result.curves.beta[-1, 0] == -3.1
    assert result.annual_failure_probability > 0.1


def test_a_reading_that_says_nothing_changes_nothing():
    record = STANDARD_MAST | {"environment": "C5", "mast_force_kn": 100}
    before, after = assessed(record, 20), assessed(record, 20, Reading(20, "mast_web", 7, 300))
    assert after.curves.beta == approx(before.curves.beta, abs=0.01, rel=0.005)
    assert (after.beta_without_evidence == before.curves.beta.min(axis=0)).all()
    assert before.beta_without_evidence is None


def test_a_thin_reading_brings_the_date_forward_but_not_that_of_a_replacement():
    record = STANDARD_PORTAL | {"environment": "C4"}
    reading = Reading(30, "bridge_bottom_flange", 11)
    before, after = assessed(record, 30), assessed(record, 30, reading)
    assert after.below_target_age < before.below_target_age
    assert after.renewed_life_years == before.renewed_life_years
    at_due = betas(record, [after.below_target_age], readings=(reading,))
    assert min(at_due.values()) == approx(3.7, abs=1e-4)
    assert not after.curves.cautions


@pytest.mark.parametrize("environment", ["rural", "C1", "C3"])
@pytest.mark.parametrize("thickness_mm", [1.0, 6.0, 12.0])
def test_a_reading_far_in_the_priors_tail_is_flagged_and_followed(environment, thickness_mm):
    subject = Subject(
        PORTAL | {"environment": environment}, 20, (Reading(20, "mast_flange", thickness_mm),)
    )
    assert "very unlikely" in MODEL.assess([subject])[0].curves.cautions[0]
    believed = MODEL.draw(subject, 2000, np.random.default_rng(0)).thickness_mm("mast_flange", 20)
    assert believed.mean() == approx(thickness_mm, abs=1.55)  # 3.1 deviations of the reading


def test_a_reading_that_others_contradict_says_that_it_is_outweighed():
    readings = Reading(30, "mast_web", 4, 0.1), Reading(40, "mast_web", 10)
    assert "outweighed" in assessed(PORTAL, 40, *readings).curves.cautions[-1]


@pytest.mark.parametrize(("material", "age"), [("aluminium", 20), ("steel", 0)])
def test_a_thin_plate_that_cannot_have_corroded_is_taken_as_built_so(material, age):
    result = assessed(STANDARD_MAST | {"material": material}, age, Reading(age, "mast_web", 3))
    assert result.curves.beta[-1, 0] == approx(3 / np.hypot(0.5, 0.013 * 8.6), abs=0.02)
    assert "built so thin" in result.curves.cautions[-1]


COATED = STANDARD_MAST | {"environment": "C5", "coating_life_years": 25}
BARE = COATED | {"coating_life_years": 0}


@pytest.mark.parametrize(
    ("record", "age", "recoatings"),
    [(COATED, 20, ()), (COATED, 25.01, ()), (COATED, 26, ()), (BARE, 20, (Recoating(2, 25),))],
)
def test_heavy_loss_under_a_coating_is_believed(record, age, recoatings):
    subject = Subject(record, age, (Reading(age, "mast_web", 3),), recoatings)
    result, unread = MODEL.assess([subject, replace(subject, readings=())])
    assert "built so thin" in result.curves.cautions[0]
    assert (result.beta_without_evidence == unread.curves.beta.min(axis=0)).all()
    believed = MODEL.draw(subject, 2000, np.random.default_rng(0)).thickness_mm("mast_web", age)
    assert believed.mean() == approx(3, abs=0.05)


@pytest.mark.parametrize("thickness_mm", [9.0, 8.6, 7.8])
def test_a_sound_reading_under_a_coating_is_harmless(thickness_mm):
    before = assessed(COATED, 20)
    after = assessed(COATED, 20, Reading(20, "mast_web", thickness_mm))
    assert after.below_target_age == approx(before.below_target_age, abs=0.5)
    assert not after.curves.cautions


def test_a_recoating_holds_the_loss_that_was_measured_before_it():
    readings = Reading(20, "mast_web", 5), Reading(30, "mast_web", 5)
    (result,) = MODEL.assess([Subject(BARE, 30, readings, (Recoating(20, 25),))])
    assert not result.curves.cautions
    assert (result.curves.beta[:, 15] == result.curves.beta[:, 0]).all()


@pytest.mark.parametrize(("plate", "nominal_mm"), [("mast_web", 8.6), ("mast_flange", 14.2)])
@pytest.mark.parametrize(
    ("environment", "life", "age"), [("C5", 25, 20), ("C5", 25, 30), ("C3", 25, 26), ("C3", 0, 20)]
)
def test_a_thinner_reading_never_gives_a_better_index(environment, life, age, plate, nominal_mm):
    record = STANDARD_MAST | {"environment": environment, "coating_life_years": life}
    found = [
        assessed(record, age, Reading(age, plate, thickness)).curves.beta[:, :21].min(axis=0)
        for thickness in np.linspace(nominal_mm + 0.2, 0, 23)
    ]
    assert np.diff(found, axis=0).max() < 0.03


@pytest.mark.parametrize("record", [COATED, PORTAL, STANDARD_MAST | {"material": "aluminium"}])
@pytest.mark.parametrize("age", [0, 20])
def test_a_plate_measured_at_nothing_is_perforated(record, age):
    result = assessed(record, 20, Reading(age, "mast_web", 0))
    assert result.curves.beta[-1, 0] < 0
    assert result.below_target_age <= age


def test_a_reading_of_a_plate_that_is_not_there_is_left_out_and_said_to_be():
    result = assessed(STANDARD_MAST, 30, Reading(30, "bridge_top_flange", 3))
    assert "left out" in result.curves.cautions[0]
    assert result.beta_without_evidence is None


def test_inspected_structures_have_answers_that_never_rise_with_age():
    random = np.random.default_rng(0)
    for subject in random_fleet(30, 7, ("mast", "portal")):
        (result,) = MODEL.assess([inspected(MODEL, subject, random, random.integers(1, 6))])
        assert (np.diff(result.curves.beta) <= 1e-9).all()


@pytest.mark.parametrize("thickness_mm", [0.0, 4.0, 8.3, 9.0])
def test_the_tabulated_likelihood_is_the_mixture_of_its_definition(thickness_mm):
    plate, depths = SimpleNamespace(loss=2.0), np.linspace(0.01, 5, 3000)
    measured = Measurement(Reading(40, "mast_web", thickness_mm), plate, 8.6, 0.3, 0.01)
    found = measured.log_likelihood(SimpleNamespace(depth_mm=lambda age: depths))
    left = np.maximum(8.6 - 2 * depths, 0)
    elsewhere = norm.cdf(thickness_mm, left, 0.3) - norm.cdf(thickness_mm, 8.6, 0.3)
    expected = 0.99 * norm.pdf(thickness_mm, left, 0.3) + 0.01 * elsewhere / (8.6 - left)
    assert np.exp(found) == approx(expected, rel=2e-3, abs=1e-100)


def test_an_explanation_shows_the_posterior():
    bare = Subject(STANDARD_MAST | {"environment": "C5"}, 40)
    subject = replace(bare, readings=(Reading(40, "mast_web", 1.5),))
    perforation = MODEL.explain(subject, samples=5000).limit_states[-1]
    assert perforation.sampled.beta == approx(perforation.beta, abs=0.05)
    rate = next(v for v in perforation.variables if v.name == "corrosion_rate")
    assert rate.distribution == "posterior"
    assert rate.mean > 140
