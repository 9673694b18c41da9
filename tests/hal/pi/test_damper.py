from statistics import fmean

import pytest

from hal import Outputs
from hal.pi.damper import Proportioner
from tests.support.rig import pi_config

SERVO = {"drive": "servo"}
REVERSED_SERVO = {"drive": "servo", "shut_ms": 2.2, "fresh_ms": 0.8}


@pytest.mark.parametrize("share", [0.0, 0.024, 1.0])
@pytest.mark.parametrize("damper", [{}, {"drive": "pwm"}, SERVO, REVERSED_SERVO])
def test_the_fresh_share_is_met_over_valve_open_time(make_rig, connect, damper, share):
    rig = make_rig(pi_config(damper=damper))
    hardware, drawn = connect(rig), []
    for second in range(1000):
        flowing = second % 10 < 6
        rig.container.t_s = second
        hardware.write(Outputs(flowing, flowing, damper_fresh=share))
        if flowing:
            drawn.append(rig.outputs.damper_fresh)
    assert fmean(drawn) == pytest.approx(share, abs=6 / len(drawn))


def test_a_relay_moves_between_pulses_and_not_during_them():
    damper, moves = Proportioner(1), set()
    position = 0
    for second in range(3000):
        before, position = position, damper.position(0.1, second % 60 < 8, second)
        if position != before:
            moves.add(second % 60)
    assert moves == {8}


def test_a_share_that_is_given_only_while_the_valve_is_open_is_met_too():
    damper = Proportioner(1)
    flows = [second % 20 < 6 for second in range(10_000)]
    positions = [damper.position(0.05 * flow, flow, t_s) for t_s, flow in enumerate(flows)]
    assert sum(positions) / sum(flows) == pytest.approx(0.05, abs=0.003)


def test_an_unbroken_flow_is_shared_out_without_chatter():
    damper = Proportioner(1)
    positions = [damper.position(0.1, True, second) for second in range(10_000)]
    assert fmean(positions) == pytest.approx(0.1, abs=0.003)
    assert "1" * 20 in (trace := "".join(map(str, positions)))
    assert trace.count("01") <= 51


def test_no_fresh_air_is_owed_for_time_with_the_valve_shut_or_once_none_is_wanted():
    damper = Proportioner(1)
    assert not any(damper.position(0.5, False, second) for second in range(1000))
    damper.position(0.5, True, 1000)
    assert damper.position(0.5, False, 1001) == 1
    assert damper.position(0.0, True, 1002) == 0
