import io
import re

from app.factory import create_app
from app.web.session import SESSION
from services.intake.limits import MAX_OBJECT_BYTES
from services.store.faults import DatabaseFault
from services.store.overview import register_is_empty
from services.store.register import get_asset
from tests.fleet import MIXED, load
from tests.intake.importing import fault
from tests.web.visits import post, text_of

FOREIGN = "Nr;Baujahr;Art\nM1;1974;alt\nM2;1988;neu\n"
CHOICES = {"map": ["Nr=asset_id", "Baujahr=installed", ""], "set_name": "type", "set_value": "mast"}


def send(client, text, **form):
    return post(client, "/import", file=(io.BytesIO(text.encode()), "masts.csv"), **form)


def confirmation(answer):
    return re.search(r'name="confirm" value="(\w+)"', answer.text)[1]


def test_each_step_may_reach_another_process(site, planner):
    def fresh():
        client = create_app(site).test_client()
        client.set_cookie(SESSION, planner.get_cookie(SESSION).value)
        return client

    said = text_of(send(fresh(), FOREIGN))
    assert "M1 · M2" in said and "Match a column to it" in said and "--" not in said
    choices = CHOICES | {"where_name": "Art", "where_value": "alt"}
    checked = send(fresh(), FOREIGN, **choices)
    assert "New 1" in text_of(checked) and register_is_empty(site)
    done = send(fresh(), FOREIGN, **choices, confirm=confirmation(checked))
    assert "Imported: 1 created" in text_of(done)
    assert get_asset(site, "M1").record["assumed"] == ["type"]


def test_only_what_was_checked_can_be_confirmed(site, planner):
    confirm = confirmation(send(planner, FOREIGN, **CHOICES))
    send(planner, FOREIGN.replace("1974", "1975"), **CHOICES, confirm=confirm)
    send(planner, FOREIGN, **CHOICES | {"set_value": "portal"}, confirm=confirm)
    assert register_is_empty(site)


def test_a_database_fault_keeps_the_choices_and_hides_its_cause(planner, monkeypatch):
    def fail(*_, **__):
        raise DatabaseFault("The database is full", "at /srv/postgres")

    monkeypatch.setattr("app.web.imports.import_file", fail)
    answer = send(planner, FOREIGN, **CHOICES)
    assert answer.status_code == 503 and "The database is full" in text_of(answer)
    assert "Baujahr" in answer.text and "/srv" not in answer.text


def test_errors_are_listed_by_line_and_changes_by_field(site, planner):
    load(site, MIXED)
    wrong = send(planner, MIXED.replace("C3", "C9"))
    assert "3 environment" in text_of(wrong) and 'name="confirm"' not in wrong.text
    assert "A/2 Environment C3 C4" in text_of(send(planner, MIXED.replace("C3", "C4")))
    assert "would change nothing" in text_of(send(planner, MIXED))


def test_advice_names_the_forms_parts_and_not_the_command_lines(planner):
    for text in (
        "asset_id,type,installed,enviroment\nA,mast,1990,C3\n",
        "asset_id,type,installed,height (furlongs)\nA,mast,1990,3\n",
        "asset_id,type,installed\nA,mast,01/02/1990\n",
        "asset_id,type,installed,built,year built\nA,mast,,1990,1991\n",
        "asset_id,installed\nA,1990\n",
        "asset_id,type,installed,Material seen\nA,mast,1990,wood\n",
        "asset_id,type,installed,height_m,Units\nA,mast,1990,25,ft\n",
        "asset_id,type,installed,Mileage,lat,lon\nA,STC,0,12.34,313177,651409\n",
        fault("09").decode(),
    ):
        said = text_of(send(planner, text))
        assert "It can't go in yet" in said and "--" not in said, said
    for text in (
        fault("04").decode(),
        fault("05a").decode(),
        "asset_id,type,installed,Pole height,Wind zone,Air,x,y\nA,mast,1990,tall,2,C5,1,2\n",
    ):
        said = text_of(send(planner, text))
        assert "Confirm the import" in said and "--" not in said, said


def test_findings_can_be_imported_from_a_file_larger_than_a_form(site, planner, api):
    load(site, MIXED)
    text = "asset_id,date,notes\n" + f"A/1,2024-05-17,{'x' * 9000}\n" * 120
    assert len(text) > MAX_OBJECT_BYTES
    checked = send(planner, text, kind="inspections")
    assert "Date (recognised)" in text_of(checked)
    send(planner, text, kind="inspections", confirm=confirmation(checked))
    assert api.get("/api/v1/inspections").json["total"] == 120


def test_the_page_stops_and_asks_about_unread_findings(site, planner, api):
    load(site, MIXED)
    text = "asset_id,date,Condition\nA/1,2024-05-17,5\n"
    asked = send(planner, text, kind="inspections")
    assert "Are these findings?" in asked.text and 'name="confirm"' not in asked.text
    assert "--map" not in asked.text
    unread = re.search(r'name="unread" value="(\w+)"', asked.text)[1]
    assert confirmation(send(planner, text, kind="inspections", unread=unread))
    choices = {"kind": "inspections", "map": "Condition=grade"}
    send(planner, text, **choices, confirm=confirmation(send(planner, text, **choices)))
    assert api.get("/api/v1/inspections").json["items"][0]["grade"] == 5


def test_refused_values_are_offered_for_translation_with_their_counts(site, planner):
    rows = "".join(f"\nM{n},STC,1974" for n in range(8))
    text = f"asset_id,type,installed{rows}\nP,portal,c. 1980\nQ,portal,1900"
    said = text_of(send(planner, text))
    assert "STC in 8 rows" in said and "c. 1980 in 1 row" in said and "7 more rows" in said
    choices = {
        "translate_column": ["type", "installed"],
        "translate_value": ["STC", "c. 1980"],
        "translate_new": ["mast", "1980"],
        "missing": "-999; 1900",
        "set_name": ["installed", "environment"],
        "set_value": ["1975", "C4"],
    }
    send(planner, text, **choices, confirm=confirmation(send(planner, text, **choices)))
    records = [get_asset(site, name).record for name in ("M0", "P", "Q")]
    assert [(r["type"], r["installed"][:4], r["environment"]) for r in records] == [
        ("mast", "1974", "C4"),
        ("portal", "1980", "C4"),
        ("portal", "1975", "C4"),
    ]


def test_a_mass_move_needs_its_box_ticked(site, planner):
    load(site, fault("05a").decode())
    west = fault("05b").decode()
    assert 'name="allow_moves"' in (stopped := send(planner, west).text)
    assert 'name="confirm"' not in stopped
    assert "Changed 2" in text_of(send(planner, west, allow_moves="on"))


def test_of_many_unread_columns_only_the_fullest_stand_first(planner):
    rare = [f"tag{n}" for n in range(40)]
    text = f"{','.join(rare)},Nr,installed\n{'x,' * 40}A,1990\n{',' * 40}B,1991"
    first, _, folded = send(planner, text).text.partition("35 more columns, not read")
    assert (
        first.index("Read installed as") < first.index("Read Nr as") < first.index("Read tag0 as")
    )
    assert "Read tag39 as" in folded


def test_the_api_takes_the_options_that_the_page_does(site, api):
    text = "asset_id,type,installed,x,y\nA,STC,1900,651409.903,313177.270"
    query = (
        "translate=type:STC=mast&missing=1900&set=installed=1975&crs=EPSG:27700&allow_moves=true"
    )
    assert api.post(f"/api/v1/imports?{query}", data=text).status_code == 201
    record = get_asset(site, "A").record
    assert (record["type"], record["installed"]) == ("mast", "1975-01-01")
    assert round(record["latitude"], 3) == 52.658  # the Ordnance Survey's worked example
