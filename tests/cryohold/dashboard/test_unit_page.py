"""What the unit's page says and offers as a trip goes wrong, or ends. In Chromium."""

import json
import re
from pathlib import Path

import pytest
from playwright.sync_api import expect

from controller import Controller
from controller.store import read_public_key
from cryohold.demo.boxes import config_of
from tests.support.browser import drawn
from tests.support.dashboard import SAFE, Trip
from tests.support.edits import load, rewrite
from tests.support.rows import read_store
from tests.support.trips import minute, write_store
from tests.support.waiting import wait_for

OPENED = SAFE | {"estop": True, "door_closed": False, "alarms": ["door_open", "estop"]}


@pytest.fixture
def unit_page(page, site):
    site.report()
    page.goto(f"{site.url}/#/units/box-1")
    return page


def command(site, number=1, **reply):
    """Accepts the dashboard's `number`th command, and gives it."""
    sent = wait_for(lambda: site.units.payloads("cmd")[number - 1 :], "a command")[0]
    site.publish("box-1", "reply", json.dumps({"id": sent["id"], "ok": True} | reply))
    return sent


def test_holding_is_shown_only_while_the_unit_holds(unit_page, site):
    for changes, name in (
        ({"air_c": -8.0, "alarms": ["tank_empty", "temp_high"]}, "Not cooling: tank empty"),
        ({"alarm_no_flow": 4}, "Not cooling: no flow"),
        ({"air_c": -18.5}, "Above the band"),
        ({"air_c": -21.5}, "Below the band"),
        ({"air_c": None, "alarms": ["open_loop"]}, "Cooling without probes"),
        ({"alarm_tank_empty": 3}, "Holding"),
    ):
        site.report(band_k=1.0, **changes)
        expect(unit_page.locator(".chip")).to_have_text(name)


def test_start_is_not_offered_with_the_door_open_or_the_button_down(unit_page, site):
    start = unit_page.get_by_role("button", name="Start…")
    site.report(state="stopped", door_closed=True, estop=False)
    start.click()
    for changes, hint in (({"door_closed": False}, "shut the door"), ({"estop": True}, "release")):
        site.report(state="stopped", **changes)
        expect(unit_page.locator(".run")).to_contain_text(f"To start, {hint}")
        expect(unit_page.get_by_role("dialog")).to_be_hidden()
        expect(start).to_be_disabled()
    assert site.units.payloads("cmd") == []


def test_a_phone_shows_the_label_of_a_field_that_was_left_empty(unit_page, site):
    unit_page.set_viewport_size({"width": 360, "height": 640})
    site.report(state="stopped", trip_phase="none")
    unit_page.get_by_role("button", name="Begin a trip…").click()
    form = unit_page.get_by_role("dialog")
    form.get_by_role("combobox", name="Cargo").select_option("bananas")
    form.get_by_role("button", name="Begin the trip").click()
    expect(form.get_by_label("Cargo mass")).to_be_focused()
    expect(form.get_by_text("Cargo mass")).to_be_in_viewport(ratio=0.9, timeout=5000)


def test_acknowledge_all_is_one_command_and_refill_suggests_what_the_unit_accepts(unit_page, site):
    config = config_of(1)
    assert round(config.charge_kg) > config.safe_charge_kg
    site.report(alarms=["tank_low", "fan_fault"], charge_kg=round(config.charge_kg, 2))
    unit_page.get_by_role("button", name="Acknowledge all").click()
    sent = command(site)
    assert (sent["command"], sent.get("value")) == ("ack", None)
    field = unit_page.get_by_label("Nitrogen after a refill")
    for number, typed in enumerate(("", field.get_attribute("placeholder")), 2):
        field.fill(typed)
        field.press("Enter")
        assert Controller(config).command("refill", command(site, number).get("value")).ok
        expect(unit_page.locator(".settings")).to_contain_text("Refill accepted")


def test_the_button_is_a_step_of_unloading_after_a_stop_and_else_an_emergency(unit_page, site):
    button = unit_page.locator("[data-alarm=estop]")
    site.report(**OPENED, planned_stop=True)
    expect(button).to_contain_text("A step of unloading")
    expect(unit_page.get_by_role("region", name="Entry")).to_contain_text("Safe to enter")
    expect(unit_page.locator(".chip")).to_have_text("Stopped for unloading")
    assert "Get help" not in unit_page.locator("main").inner_text()
    assert unit_page.locator(".alarms [data-tone=critical]").count() == 0
    assert site.unit()["group"] == "idle"
    site.report(**OPENED)
    expect(button).to_contain_text("Get help")
    expect(button).to_have_attribute("data-tone", "critical")
    assert site.unit()["group"] == "critical"


def test_a_danger_and_a_clash_are_named_in_the_entry_banner_and_the_fleet(unit_page, site):
    entry = unit_page.get_by_role("region", name="Entry")
    site.report(**SAFE, alarm_valve_stuck_open=2)
    expect(entry).to_contain_text("Do not enterValve stuck open")
    for mono_s, boot_id in enumerate("aba"):
        site.report(**SAFE, boot_id=boot_id, mono_s=mono_s)
        if boot_id == "b":
            expect(entry).to_contain_text("Do not enterChecking")
            expect(unit_page.get_by_role("button", name="Start…")).to_be_enabled()
    expect(entry).to_contain_text("Do not enterTwo units share this id")
    expect(unit_page.locator("[data-alarm=id_clash]")).to_contain_text("for 5 minutes")
    expect(unit_page.get_by_role("button", name="Start…")).to_be_disabled()
    expect(unit_page.get_by_role("button", name="Acknowledge")).to_have_count(0)
    unit_page.get_by_role("link", name="Fleet").click()
    expect(unit_page.locator("tbody")).to_contain_text("Two units share an id")


def test_a_fork_is_shown_and_each_branch_has_its_chart_and_report(unit_page, site):
    old = Trip().grow(3).grow(3, air_c=-21.25)
    new = old.restored(3).grow(3, air_c=-17.75)
    for row in old.rows + new.rows:
        site.publish("box-1", "record", row)
    expect(unit_page.locator(".fork")).to_contain_text("forked after row 3")
    for branch, own, other in ((1, -21.25, -17.75), (2, -17.75, -21.25)):
        unit_page.get_by_label("Branch of the record").select_option(label=f"Branch {branch}")
        shown = {-20, own}
        wait_for(lambda shown=shown: set(drawn(unit_page, ".air.mean")) == shown, "its chart")
        unit_page.get_by_label("Trip", exact=True).select_option(f"store={branch}&trip=1")
        with unit_page.expect_download() as download:
            unit_page.get_by_role("link", name="CSV").click()
        sheet = Path(download.value.path()).read_text("utf-8")
        assert download.value.suggested_filename == f"box-1-trip-1-branch-{branch}.csv"
        assert (sheet.count(str(own)), sheet.count(str(other))) == (3, 0)


def test_a_setpoint_past_the_limit_is_asked_about_and_the_warning_is_shown(unit_page, site):
    site.report(setpoint_limit_c=-12, air_c=-19.5)
    expect(unit_page.locator(".summary")).to_contain_text("-19.5 °C")
    field, dialog = unit_page.get_by_label("Setpoint, °C"), unit_page.get_by_role("dialog")
    for typed, choice in (("20", "Cancel"), ("0", "Set it anyway")):
        field.fill(typed)
        field.press("Enter")
        expect(dialog).to_contain_text("warmer than this cargo’s limit of -12.0 °C")
        dialog.get_by_role("button", name=choice).click()
    assert command(site, warning="it spoils")["value"] == 0
    expect(unit_page.locator(".settings")).to_contain_text("Setpoint accepted, but: it spoils")
    field.fill("-12")
    field.press("Enter")
    assert command(site, 2)["value"] == -12


def test_the_cargo_is_shown_against_its_limit_and_uncooled_in_the_fleet(unit_page, site):
    trip = {"trip_phase": "underway", "cargo_limit_c": -12, "hold_h": 5.5, "state": "stopped"}
    cargo = unit_page.get_by_role("region", name="Cargo temperature")
    site.report(**trip, cargo_c=-11, cargo_probed=1)
    expect(cargo.locator("[data-tone=critical]").last).to_be_attached()
    expect(cargo).to_contain_text(re.compile("1.0 K over its limit.*measured"))
    site.report(**trip, cargo_c=-15, cargo_probed=0)
    expect(cargo).to_contain_text(re.compile("3.0 K under its limit.*5 h.*estimated"))
    unit_page.get_by_role("link", name="Fleet").click()
    expect(unit_page.get_by_role("heading", level=1)).to_have_text("The box needs attention")
    expect(unit_page.locator("tbody")).to_contain_text("Not cooling, trip open")


def test_the_guide_ticks_each_step_and_gives_way_to_an_emergency(unit_page, site):
    stopped = {"state": "stopped", "trip_phase": "underway", "planned_stop": True}
    guide, opened = unit_page.locator(".guide"), {"estop": True, "door_closed": False}
    for mono_s, (changes, step) in enumerate(
        (
            ({"o2_pct": 1.0}, "Press the stop button"),
            ({"o2_pct": 1.0, "estop": True}, "Open the doors"),
            (opened | {"o2_pct": 12.0, "sounder": True}, "Beeping at the open door"),
        )
    ):
        site.report(**stopped, **changes, mono_s=30 * mono_s)
        expect(guide.locator("[aria-current]")).to_contain_text(step)
    expect(guide).to_contain_text("Oxygen 12.0 %, rising")
    assert not re.search("start warning|steady tone", unit_page.locator("main").inner_text())
    site.report(**stopped | OPENED)
    expect(guide.locator("[aria-current]")).to_contain_text("your own oxygen monitor")
    site.report(**stopped | OPENED | {"planned_stop": False})
    expect(guide).to_be_hidden()


def test_a_unit_with_no_trip_keys_gets_no_trip_controls(unit_page, site):
    site.report(state="stopped", hold_h=20, alarms=["not_cooling"])
    expect(unit_page.locator("[data-alarm=not_cooling]")).to_contain_text("press “Stop cooling”")
    expect(unit_page.get_by_role("button", name="Start…")).to_be_enabled()
    expect(unit_page.get_by_role("region", name="Air temperature")).to_contain_text("20 h")
    assert not re.search("Begin|End trip|Cargo temp", unit_page.locator("main").inner_text(), re.I)


def test_a_new_key_and_a_failed_signature_need_attention_until_accepted(unit_page, site, tmp_path):
    def send_card(name, edited=False):
        store = write_store(tmp_path / name, map(minute, range(1, 61)))
        if edited:
            rewrite(
                store, [row | {"air_c": -21} if row["seq"] == 9 else row for row in load(store)]
            )
        for row in read_store(store)[0]:
            site.publish("box-1", "record", row.payload)
        return read_public_key(tmp_path / f"{name}.pub").fingerprint

    def accept(code, button, yes):
        expect(unit_page.locator(f"[data-alarm={code}]")).to_contain_text("under Trips")
        site.report()
        assert site.get("fleet")["units"][0]["group"] == "warning"
        unit_page.get_by_role("button", name=button).click()
        unit_page.get_by_role("dialog").get_by_role("button", name=yes).click()
        expect(unit_page.locator("[data-alarm]")).to_have_count(0)

    key, first = unit_page.locator(".key"), send_card("first", edited=True)
    expect(key).to_contain_text(f"Signing key{first}")
    accept("signature_failed", "Clear the failure", "Clear it")
    second = send_card("second")
    expect(key).to_contain_text(f"New key, not accepted{second}")
    report = site.http.get("/api/units/box-1/report?form=html&store=2&trip=1").text
    assert "fails its signature check" in report
    for origin, fingerprint, status in (("http://x.test", second, 403), (site.url, first, 400)):
        body, headers = {"fingerprint": fingerprint}, {"Origin": origin}
        sent = site.http.post("/api/units/box-1/key", json=body, headers=headers)
        assert sent.status_code == status
    accept("key_changed", "Accept the new key", "accept it")
    expect(key).to_contain_text(f"Signing key{second}")


def test_stretch_says_what_it_gives_before_it_is_chosen_and_shows_while_on(unit_page, site):
    short = {"alarms": ["ln2_short"], "stretch_c": -12.5, "stretch_h": 30.5, "band_k": 1.0}
    panel, dialog = unit_page.locator(".stretch"), unit_page.get_by_role("dialog")
    site.report(**short, mode="normal", eta_h=40)
    expect(panel).to_contain_text(re.compile("-12.5 °C instead of -20.0 °C.*30 h.*not enough"))
    unit_page.get_by_role("combobox", name="Mode").select_option("stretch")
    unit_page.get_by_role("button", name="Set mode").click()
    dialog.get_by_role("button", name="Cancel").click()
    panel.get_by_role("button", name="Stretch the nitrogen").click()
    expect(dialog).to_contain_text(re.compile("-12.5 °C.*30 h"))
    assert site.units.payloads("cmd") == []
    dialog.get_by_role("button", name="Turn it on").click()
    assert command(site)["value"] == "stretch"
    site.report(**short, mode="stretch", eta_h=25, setpoint_c=-12.5, commanded_c=-20)
    expect(panel).to_contain_text(re.compile("is on.*-12.5 °C.*is -20.0 °C.*That is enough"))
    expect(unit_page.locator(".chip")).to_have_text("Stretch mode: warming")
    panel.get_by_role("button", name="Back to normal mode").click()
    assert command(site, 2)["value"] == "normal"


def test_doubtful_readings_are_shown_and_a_refill_takes_the_amount_added(unit_page, site):
    site.report(air_spread_k=3.9, ln2_min_kg=1320.7, probe_door_c=-19, probe_door_noisy=1)
    expect(unit_page.locator(".summary")).to_contain_text(re.compile("3.9 K.*little as1,320 kg"))
    expect(unit_page.locator(".machine")).to_contain_text("-19.0 °C, noisy")
    unit_page.get_by_label("Amount added").fill("400")
    unit_page.get_by_role("button", name="Record refill").click()
    sent = command(site)
    assert (sent["command"], sent.get("value"), sent["added_kg"]) == ("refill", None, 400)
