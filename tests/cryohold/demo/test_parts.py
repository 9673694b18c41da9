import asyncio

import pytest

from controller.link import Broker
from cryohold.demo.broker import embedded_broker
from cryohold.demo.governor import Governor
from tests.support.mosquitto import Listener
from tests.support.waiting import wait_for


def test_a_new_client_of_the_broker_gets_only_the_retained_messages_it_asked_for():
    def topics_heard(url):
        with Listener(Broker(url), "#") as first:
            first.publish("theirs", "x", retain=True)
            first.publish("mine", "x", retain=True)
            wait_for(lambda: len(first.messages) == 2)
            with Listener(Broker(url), "mine") as second:
                return {message.topic for message in wait_for(lambda: second.messages)}

    async def run():
        async with embedded_broker() as url:
            return await asyncio.to_thread(topics_heard, url)

    assert asyncio.run(run()) == {"mine"}


def test_a_busy_loop_is_held_to_its_share_of_a_core():
    governor, used_s, now_s = Governor(0.1), 0.0, 1000.0
    while now_s < 2000:
        used_s += 0.01
        now_s += 0.01 + governor.rest_s(used_s, now_s)
    assert used_s == pytest.approx(100, rel=0.01)


def test_a_loop_within_its_share_never_rests():
    governor = Governor(0.1)
    assert not any(governor.rest_s(0.005 * tick, 1000 + 0.1 * tick) for tick in range(100))
