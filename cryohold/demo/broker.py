"""The demo's own MQTT broker."""

import logging
import socket
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from amqtt.broker import Broker

_LOOPBACK = "127.0.0.1"


@asynccontextmanager
async def embedded_broker() -> AsyncIterator[str]:
    """Runs amqtt on a free loopback port, and gives its URL."""
    # amqtt warns of every ordinary disconnection.
    logging.getLogger("amqtt").setLevel(logging.ERROR)
    address = f"{_LOOPBACK}:{_free_port()}"
    broker = Broker(
        {
            "listeners": {"default": {"type": "tcp", "bind": address}},
            "plugins": {
                "amqtt.plugins.authentication.AnonymousAuthPlugin": {"allow_anonymous": True}
            },
        }
    )
    await broker.start()
    try:
        yield f"mqtt://{address}"
    finally:
        await broker.shutdown()


def _free_port() -> int:
    with socket.create_server((_LOOPBACK, 0)) as probe:
        return int(probe.getsockname()[1])
