"""What is told, and when."""

import pytest

from controller.alarms import ALARMS, AlarmState, Priority
from cryohold.dashboard.fleet import Contact

DOOR = f"box-1: {ALARMS['door_open'].title}"
SILENT = "box-1: Silent in a trip"
UNLOADING = {"state": "stopped", "planned_stop": True, "trip_phase": "underway"}


def test_the_high_alarms_and_the_nitrogen_are_told_and_no_others(board):
    for code in ALARMS:
        board.set(code, alarms=[code])
    board.run()
    high = {code for code, alarm in ALARMS.items() if alarm.priority is Priority.HIGH}
    assert {each.code for each in board.notifier.open} == high | {"ln2_short", "tank_low"}


def test_an_alarm_is_told_with_what_to_do_and_then_its_all_clear(board, webhook):
    board.set(alarms=["door_open"], container_no="CSQU3054383")
    board.run(2)
    [message] = webhook.messages()
    assert (message["title"], message["type"]) == (DOOR, "failure")
    for fact in ("CSQU3054383", "air -20.1 °C", ALARMS["door_open"].action):
        assert fact in message["message"]
    board.set(alarm_door_open=AlarmState.CLEARED)
    board.run(3600, 20)
    assert webhook.titles() == [DOOR, f"All clear: {DOOR}"]
    assert webhook.messages()[1]["type"] == "success"
    assert webhook.titles("second") == []


def test_an_all_clear_names_the_units_that_wait_for_a_start(board, webhook):
    for unit_id in ("box-1", "box-2"):
        board.set(unit_id, state="stopped", alarms=["door_open"])
    board.run()
    board.set("box-1", state="pulldown")
    board.set("box-2", state="stopped")
    board.run()
    assert webhook.messages()[-1]["message"].splitlines()[1:] == [
        "2 units: box-1, box-2.",
        "The cooling is off, and waits for a start: box-2.",
        "Keep people out until the entry lamp is lit.",
    ]


@pytest.mark.parametrize("since", ["started", "offline"])
def test_a_retried_all_clear_does_not_repeat_that_the_cooling_was_off(board, webhook, since):
    board.set(state="stopped", alarms=["not_cooling"])
    board.run()
    webhook.statuses["first"] = 500
    board.set(state="stopped")
    board.run()
    assert len(webhook.attempts) > len(webhook.messages())
    webhook.statuses.clear()
    if since == "started":
        board.set(state="pulldown")
    else:
        board.reporting.clear()
        board.fleet.set_contact("box-1", Contact.OFFLINE)
    board.run(10)
    *_, last_line = webhook.messages()[1]["message"].splitlines()
    assert "and gone at" in last_line


def test_it_repeats_then_goes_to_the_second_contact_until_it_is_acknowledged(board, webhook):
    reminder = f"Not acknowledged: {DOOR}"
    board.set(alarms=["door_open"])
    board.run(1160, 20)
    assert (webhook.titles(), webhook.titles("second")) == ([DOOR, reminder], [])
    board.run(720, 20)
    assert (webhook.titles()[1:], webhook.titles("second")) == (3 * [reminder], 2 * [reminder])
    board.acknowledge()
    board.run(1400, 20)
    assert [each.acknowledged_by for each in board.notifier.open] == ["Ada"]
    board.set()
    board.run()
    assert webhook.titles()[4:] == webhook.titles("second")[2:] == [f"All clear: {DOOR}"]


@pytest.mark.parametrize(
    "state", [AlarmState.ACKNOWLEDGED, AlarmState.SHELVED, AlarmState.SUPPRESSED]
)
def test_an_alarm_set_aside_on_the_unit_is_quiet_but_not_clear(board, webhook, state):
    board.set(alarms=["no_flow"])
    board.run()
    board.set(alarm_no_flow=state)
    board.run(1400, 20)
    [told] = webhook.titles()
    board.set(alarms=["no_flow"])
    board.run()
    assert webhook.titles() == [told, told]


def test_an_acknowledgement_does_not_reach_a_later_alarm(board):
    board.set(alarms=["door_open"])
    board.run()
    earlier = board.notifier.open
    board.set()
    board.run()
    board.set(alarms=["door_open"])
    board.run()
    board.notifier.acknowledge(earlier, "Ada")
    board.run()
    assert board.notifier.waiting == 1


def test_an_alarm_that_came_and_went_unseen_is_told_once(board, webhook):
    board.set(alarm_door_open=AlarmState.CLEARED)
    board.run()
    board.restart()
    board.run()
    assert webhook.titles() == [f"Came and went: {DOOR}"]


def test_unloading_wakes_nobody_even_if_start_follows_at_once(board, webhook):
    board.set(**UNLOADING, alarms=["door_open", "estop"], door_closed=False, estop=True)
    board.run()
    board.set(state="warning", alarms=["door_open", "estop"], door_closed=True, estop=False)
    board.run()
    board.set(alarm_door_open=AlarmState.CLEARED, alarm_estop=AlarmState.CLEARED)
    board.run()
    assert webhook.titles() == []


def test_only_a_fresh_state_gives_the_all_clear(board, webhook):
    board.set(state="stopped", alarms=["valve_leak"])
    board.run()
    board.reporting.clear()
    board.report(retained=True, state="stopped")
    board.run(60, 5)
    assert len(webhook.titles()) == board.notifier.waiting == 1


@pytest.mark.parametrize(
    ("last", "told"),
    [
        ({}, True),
        ({"state": "stopped", "trip_phase": "underway"}, True),
        ({"state": "stopped", "trip_phase": "ended"}, False),
        ({"state": "stopped"}, False),
    ],
)
def test_silence_is_told_only_in_a_trip(board, webhook, last, told):
    board.reporting.clear()
    board.report(**last)
    board.run(50)
    assert webhook.titles() == told * [SILENT]
    board.set(**last)
    board.run()
    assert webhook.titles() == told * [SILENT, f"All clear: {SILENT}"]


def test_a_metered_unit_is_silent_only_when_its_own_report_is_overdue(board, webhook):
    board.reporting.clear()
    board.report(metered_every_s=900, next_state_s=900)
    board.run(1000, 20)
    assert webhook.titles() == []
    board.run(200, 20)
    assert webhook.titles() == [SILENT]


def test_a_unit_that_restarts_quickly_wakes_nobody(board, webhook):
    board.reporting.clear()
    board.fleet.set_contact("box-1", Contact.OFFLINE)
    board.run(15)
    board.set()
    board.run(60, 5)
    assert webhook.titles() == []


def test_a_unit_that_is_taken_off_the_list_is_dropped_with_no_all_clear(board, webhook):
    board.set(alarms=["door_open"])
    board.run()
    board.reporting.clear()
    board.fleet.forget("box-1")
    board.run()
    board.restart()
    board.run(700, 20)
    assert (webhook.titles(), board.box) == ([DOOR], None)


def test_a_lost_broker_is_one_message_and_its_return_another(board, webhook):
    units = [f"box-{number}" for number in range(50)]
    board.reporting.clear()
    for unit_id in units:
        board.report(unit_id)
    board.run()
    board.fleet.set_broker_connected(False)
    board.run(120, 3)
    board.fleet.set_broker_connected(True)
    board.run(12)
    for unit_id in units:
        board.report(unit_id)
    board.run(20, 5)
    lost = "Cryohold: Broker out of reach"
    assert webhook.titles() == [lost, f"All clear: {lost}"]


def test_a_storm_is_one_message_though_its_units_report_over_ten_seconds(board, webhook):
    board.reporting.clear()
    for number in range(200):
        board.report(f"box-{number}", alarms=["temp_high"])
        if number % 20 == 19:
            board.round()
    board.run(60)
    title = ALARMS["temp_high"].title
    assert webhook.titles() == [f"200 units: {title}", "200 units: Silent in a trip"]
    assert "and 180 more." in webhook.messages()[0]["message"]


def test_reminders_of_many_alarms_go_together(board, webhook):
    for number in range(10):
        board.set(f"box-{number}", alarms=["temp_high"])
        board.run(20, 10)
    board.run(700, 20)
    assert webhook.titles()[10:] == [f"Not acknowledged: 10 units: {ALARMS['temp_high'].title}"]
