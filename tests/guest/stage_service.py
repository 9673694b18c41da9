"""The service after the install, and the parts of the commissioning checklist that need no box."""

import re
from collections.abc import Callable

import pytest

from hal.protocol import LEASE_S
from tests.guest import manual
from tests.guest.guest import Guest
from tests.guest.unit import STORE, Unit

Note = Callable[[str, object], None]
_WATCHDOG_S = 10 + 2  # WatchdogSec and TimeoutAbortSec of the service.


def test_the_service_is_up_after_the_reboot_and_waits_for_start(guest: Guest, unit: Unit) -> None:
    assert guest.service("cryohold", "ActiveState") == "active"
    assert guest.service("cryohold", "NRestarts") == "0"
    assert guest.read("systemctl --failed --no-legend") == ""
    state = unit.status()
    assert (state["stop_cause"], state["alarms"]) == ("not_started", [])
    assert state["probe_outside_c"] == pytest.approx(20, abs=0.2)
    assert state["o2_pct"] == pytest.approx(20.9, abs=0.1)
    assert state["fan_front_rpm"] == 0
    assert unit.edges_s("status_lamp", high=True)
    assert unit.edges_s("valve") == unit.edges_s("shutoff") == []


def test_the_start_logs_no_fault(guest: Guest) -> None:
    assert not re.findall(
        r"^(?:WARNING|ERROR).*", guest.root("journalctl -b -u cryohold -o cat"), re.M
    )


def test_systemd_feeds_the_hardware_watchdog(guest: Guest) -> None:
    assert guest.root("cat /sys/class/watchdog/*/{state,timeout}").split() == ["active", "14"]


def test_the_start_switch_starts_the_unit(guest: Guest, unit: Unit) -> None:
    unit.hold_start_switch()
    unit.expect_warning_then_flow()
    assert unit.rows("command")[-1]["sender"] == "the start switch"
    # The fans start with the first pulse, and their speed is read some seconds later.
    guest.wait_for(lambda: unit.status()["fan_front_rpm"], "the fan to turn", 30)


def test_kill_shuts_the_valves_and_the_unit_warns_and_resumes(guest: Guest, unit: Unit) -> None:
    unit.cool()
    since_s = guest.now_s()
    guest.run(manual.quoted("Commissioning checklist", "--signal KILL"))
    assert unit.shut_after_s(since_s) < LEASE_S
    unit.expect_warning_then_flow(since_s)
    assert unit.rows("boot")[-1]["after"] == "crash"


def test_stop_ends_the_heartbeat_and_the_watchdog_restarts_the_unit(
    guest: Guest, unit: Unit
) -> None:
    unit.cool()
    guest.run(manual.quoted("Commissioning checklist", "--signal STOP"))
    frozen_s = guest.now_s()
    took_s = unit.shut_after_s(frozen_s)
    assert took_s < _WATCHDOG_S + 1
    # The watchdog relay, which is not emulated, would have shut them when the heartbeat ended.
    assert all(t_s > frozen_s + took_s - 0.1 for t_s in unit.edges_s("heartbeat", None, frozen_s))
    unit.expect_warning_then_flow(frozen_s)
    assert "Watchdog timeout" in guest.root("journalctl -u cryohold -o cat")


def test_after_a_power_cut_the_record_is_whole_and_the_unit_warns_and_resumes(
    guest: Guest, unit: Unit
) -> None:
    unit.cool()
    guest.follow(manual.blocks("The unit's key")[0])
    guest.run("sync *.pub .")
    before = unit.rows()
    guest.cut_power()
    guest.power_on()
    unit.expect_warning_then_flow()
    assert unit.rows()[: len(before)] == before
    assert unit.rows("boot")[-1]["after"] == "power_loss"
    assert "Verified" in guest.run(f"sudo cryohold verify {STORE} --key *.pub")


@pytest.mark.parametrize("pin", ["estop", "door"])
def test_an_open_circuit_shuts_the_valves_within_100_ms(
    unit: Unit, pin: str, record_property: Note
) -> None:
    unit.cool()
    unit.set_contact(pin, closed=False)
    took_s = unit.shut_after_s(unit.edges_s(pin, high=True)[-1])
    unit.set_contact(pin, closed=True)
    record_property("valves_shut_ms", round(took_s * 1000, 1))
    assert took_s < 0.1
    assert unit.status()["stop_cause"] == pin


def test_after_the_door_a_power_cut_does_not_restart_the_cooling(guest: Guest, unit: Unit) -> None:
    assert unit.status()["stop_cause"] == "door"
    guest.cut_power()
    guest.power_on()
    unit.expect_no_flow()
