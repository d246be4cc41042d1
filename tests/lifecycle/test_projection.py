from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from scipy.stats import norm

from services.lifecycle.area import ComponentHistory, Member, OpenDefect
from services.lifecycle.projection import project_area
from services.lifecycle.simulation import Case, simulate
from services.verification.net_references import model_with

MODEL = model_with()
AT = {name: i for i, name in enumerate(MODEL.accounts)}
MAST = Member("mast", 0, 40, 40, wired_known=True)
TWO_MILES = [replace(MAST, wire_run=i // 26) for i in range(52)]
# Components that leave one another alone, as the deterministic risk takes them to.
APART = {
    "visits": {"opportunistic": False},
    "inspections": {"of_span_during_work": False, "of_wire_run_after_failure": False},
}


def project(members, model=MODEL, years=30, replications=200, seed=1):
    return project_area(model, members, years=years, replications=replications, seed=seed)


def aged(years, **more):
    return replace(MAST, equipment_age_years=years, **more)


def risk(member):
    return project([member], years=1, replications=2).equipment_risk[0]


def test_integrated_hazards_and_shared_costs_add_up_to_what_a_plain_simulation_counts():
    model = model_with(components={"structure": {"count": 0}})
    projection = project(TWO_MILES, model, replications=3000)
    result = simulate(model, Case(years=30, age_years=40), replications=6000, seed=2)
    for name in ("maintenance", "failures", "cost", "visits"):
        total = result["totals"][name]
        assert getattr(projection, name).sum() == approx(
            total["mean"], abs=7 * total["standard_error"]
        )
    for row, name in enumerate(("maintenance", "failures", "cost")):
        variance = 6000 * np.square(result["by_year"][name]["standard_error"])
        assert projection.total_variance[row].sum() == approx(
            variance.sum(), rel=0.03 if row < 2 else 0.4
        )
    assert projection.member_visits.sum(axis=0) == approx(projection.visits)


@pytest.mark.parametrize(
    "member",
    [
        aged(0),
        aged(65),
        aged(69.5, wired_known=False),
        aged(90, history=(ComponentHistory("droppers", None, 2, 8),)),
        aged(30, defects=(OpenDefect("catenary_wire", False, 900, 170),)),
        aged(30, defects=(OpenDefect("contact_wire", True, 200, -193),)),
        aged(69.8, wired_known=False, defects=(OpenDefect("catenary_wire", False, 10, 170),)),
    ],
)
def test_the_deterministic_risk_is_the_simulations_first_year(member):
    model = model_with(**APART)
    projection = project([member] * 26, model, years=1, replications=20_000)
    prices = [c.failure_cost.mean for c in model.parameters.components] + [8000, 0]
    simulated = projection.failures[:, :, 0].sum(axis=0) @ prices
    assert projection.equipment_risk.sum() == approx(simulated, rel=0.015)


def test_the_risk_holds_for_three_states_and_several_lives_in_a_year():
    def law(days, shape=2):
        return {"distribution": "weibull", "shape": shape, "scale_days": days}

    seen = {"seen_from_ground": False, "seen_from_cab": 0.2}
    states = {
        "degraded": {
            "onset": law(150),
            "onset_after_repair": law(60),
            "failure": law(300),
            "deadline_days": 60,
        },
        "cracked": {
            "after": "degraded",
            "onset": law(50),
            "failure": law(90, 1),
            "deadline_days": 30,
            **seen,
        },
        "severe": {"after": "cracked", "onset": law(20), "failure": law(25)},
    }
    wire = {"states": states, "failure": law(900), "failure_cost": {"mean": 1e9}}
    model = model_with(**APART, components={"catenary_wire": wire})
    for member in (aged(0.2), aged(0.2, defects=(OpenDefect("catenary_wire", False, 20, 40),))):
        projection = project([member], model, years=1, replications=40_000)
        simulated = projection.failures[0, AT["catenary_wire"], 0]
        assert projection.equipment_risk[0] / 1e9 == approx(simulated, rel=0.015)


def test_the_risk_depends_on_neither_seed_nor_neighbours_and_moves_little_overnight():
    among_others = project([aged(3), MAST, aged(77)], years=1, seed=2**63 - 1).equipment_risk[1]
    assert among_others == approx(risk(MAST), rel=1e-12)
    for age in (40, 69, 70):
        assert risk(aged(age + 0.5 / 365)) == approx(risk(aged(age - 0.5 / 365)), rel=0.002)


def test_risk_grows_with_age_and_with_a_defect_that_is_worse_or_overdue():
    def with_defect(severe, due):
        return risk(replace(MAST, defects=(OpenDefect("catenary_wire", severe, 100, due),)))

    assert risk(aged(10)) < risk(MAST) < risk(aged(65)) < with_defect(False, 80)
    assert risk(MAST) < with_defect(True, 5) < with_defect(True, -90)


def test_a_lone_mast_answers_for_one_span_and_a_portal_for_each_of_its_tracks():
    model = model_with(**APART)
    crowd = project(TWO_MILES, model, replications=1000)
    lone = project([MAST], model, replications=40_000)
    portal = project([replace(MAST, type="portal", tracks=4)], model, replications=10_000)
    for name in ("maintenance", "failures", "cost"):
        expected = getattr(crowd, name)[0].sum(axis=1)
        assert getattr(lone, name)[0].sum(axis=1) == approx(expected, rel=0.05)
        assert getattr(portal, name)[0].sum(axis=1) == approx(4 * expected, rel=0.05)


def test_a_members_failures_are_not_noise():
    members = [aged(20 + i) for i in range(12)]
    one, other = (
        project(members, replications=1000, seed=s).failures.sum(axis=(1, 2)) for s in (1, 2)
    )
    assert one == approx(other, rel=0.05)  # counting 100 failures would differ by 14%


def test_a_structure_is_repaired_when_its_beta_says_and_again_after_each_life():
    projection = project([replace(MAST, due_in_years=4.5, renewed_life_years=12)])
    assert np.flatnonzero(projection.maintenance[0, AT["structure"]]).tolist() == [4, 16, 28]
    assert projection.cost[0, AT["structure"], 4] == approx(8000 + 2000, abs=30)
    assert not projection.failures[0, AT["structure"]].any()


def test_a_design_too_weak_from_new_gets_one_flagged_strengthening():
    projection = project([replace(MAST, due_in_years=0, renewed_life_years=0), MAST])
    assert projection.maintenance[:, AT["structure"]].sum(axis=1).tolist() == [1, 0]
    assert "strengthening" in projection.notes[0][0] and not projection.notes[1]


def test_a_strengthened_sets_breakages_are_flagged_as_an_upper_bound():
    clips = Member("clip", 0, 9, 9, due_in_years=0, renewed_life_years=0.1)
    assert "upper bound" in project([clips]).notes[0][1]


def test_an_overdue_renewal_is_assumed_done_only_without_a_wiring_date():
    projection = project([aged(80, wired_known=False), aged(80), aged(10)], years=70)
    assumed, known, young = projection.cost[:, AT["catenary_wire"]] >= 1000
    assert np.flatnonzero(assumed).tolist() == np.flatnonzero(young).tolist() == [60]
    assert known[0]
    assert "assumed renewed" in projection.notes[0][0] and "overdue" in projection.notes[1][0]
    assert not projection.notes[2]


def test_recorded_work_and_defects_start_the_tokens():
    renewed = aged(65, history=(ComponentHistory("droppers", renewed_years_ago=10),))
    defects = (OpenDefect("droppers", True, 2, 5), OpenDefect("structure", False, 30, 700))
    projection = project([renewed, aged(10), aged(10, defects=defects)])
    droppers = projection.maintenance[:, AT["droppers"]]
    assert np.array_equal(droppers[0], droppers[1])
    assert droppers[2, 0] == approx(1, abs=0.03)
    assert projection.maintenance[2, AT["structure"], :2].sum() == approx(1)


def test_clips_break_as_their_curve_says_and_start_again_when_renewed():
    new = 4 - np.arange(101) / 10
    clips = Member(
        "clip",
        0,
        10,
        10,
        due_in_years=13,
        renewed_life_years=23,
        quantity=1000,
        beta=new - 1,
        renewed_beta=new,
        consequence=100,
    )
    projection = project([clips])
    broken = projection.failures[0, AT["clips"]]
    assert broken[:13].sum() == approx(1000 * (1 - norm.cdf(1.7) / norm.cdf(3)))
    assert broken[13:].sum() == approx(1000 * (1 - norm.cdf(2.3) / norm.cdf(4)))
    assert projection.cost.sum() == approx(100 * broken.sum() + 8 * 1000 + 2000)
    assert projection.visits.sum() == projection.maintenance.sum() == 1
    assert projection.equipment_risk.tolist() == [0]


def test_the_cost_of_external_failures_has_the_variance_of_a_compound_poisson_process():
    model = model_with(external={"failures_per_year": 2, "failure_cost": {"mean": 900, "cov": 3}})
    variance = project(TWO_MILES, model).variance[2, AT["external"]]
    assert variance == approx(2 * 2 * 900**2 * (1 + 3**2), rel=0.05)  # λ E[cost²], two wire runs


def test_an_area_with_nothing_to_do_projects_zeros():
    projection = project([Member("clip", 0, 1, 1)], replications=1)
    assert not projection.cost.any() and not projection.total_variance.any()
