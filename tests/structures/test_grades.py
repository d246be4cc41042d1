from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from services.assets.subject import ENVIRONMENTS, GRADES, Grade, Reading, Recoating, Subject
from services.verification.field_by_brute_force import perforation_betas, random_wall
from services.verification.structure_references import MODEL, STANDARD_MAST, curves

RECORDS = [
    {"type": "mast"},
    {"type": "portal"},
    {"type": "mast", "structure": "tube"},
    STANDARD_MAST,
]


@pytest.mark.parametrize("seed", range(12))
def test_grades_readings_and_recoatings_match_brute_force(seed):
    subject = random_wall(np.random.default_rng(seed))
    ages = subject.age_years + np.array([0, 5, 30])
    expected, found = perforation_betas(subject, ages), curves(subject, ages).beta[-1]
    assert np.clip(found, -5, 5) == approx(np.clip(expected, -5, 5), abs=0.1)


@settings(max_examples=60, derandomize=True, deadline=None)
@given(
    record=st.sampled_from(RECORDS),
    environment=st.sampled_from(ENVIRONMENTS),
    age=st.floats(0, 100),
    earlier=st.none() | st.sampled_from(GRADES),
    recoated=st.booleans(),
)
def test_a_worse_grade_never_raises_beta(record, environment, age, earlier, recoated):
    before = (Grade(age / 2, earlier),) if earlier else ()
    subject = Subject(record | {"environment": environment}, age)
    subject = replace(subject, recoatings=(Recoating(0.6 * age, 15),) * recoated)
    results = MODEL.assess([replace(subject, grades=(*before, Grade(age, g))) for g in GRADES])
    rises = np.diff([result.curves.beta.min(axis=0) for result in results], axis=0)
    # The law is pinned at 30 years. So heavy rust when young speaks for slower rusting later.
    assert rises[:, : 1 if age < 20 else 10].max() <= 1e-4
    assert age < 20 or np.diff([each.repair_probabilities[5] for each in results]).min() >= -1e-6


def test_the_likelihoods_of_the_five_grades_sum_to_one_and_miss_as_stated():
    chances = np.exp(MODEL.parameters.designs["typical-mast"].errors.scale.log_likelihoods)
    assert chances.sum(axis=0) == approx(1)
    assert chances[:, -1] == approx([1e-4, 9e-4, 9e-3, 0.09, 0.9], rel=0.01)  # of a holed plate


def test_rust_that_the_record_rules_out_is_said_to_be_left_out():
    subject = Subject(STANDARD_MAST | {"coating_life_years": 30}, 20, grades=(Grade(20, 4),))
    assert "leaves out the grade of 4" in curves(subject, [20]).cautions[0]


def test_one_impossible_record_tells_the_neighbours_almost_nothing():
    holed_when_new = Subject(
        {"type": "mast", "environment": "C2"}, 1, (Reading(0.1, "mast_web", 0.5),)
    )
    assert MODEL.messages([holed_when_new])[0] == approx(np.log(0.001 / 8.6), abs=1e-6)


def test_only_corroding_structures_on_the_field_basis_tell_their_neighbours():
    for record in (STANDARD_MAST, {"type": "mast", "material": "aluminium"}):
        assert MODEL.messages([Subject(record, 40, grades=(Grade(40, 1),))]) == [None]
