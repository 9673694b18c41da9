import pytest

from controller.link import Broker
from tests.support.mosquitto import Listener, Mosquitto


@pytest.fixture
def mosquitto(tmp_path):
    with Mosquitto(tmp_path) as mosquitto:
        yield mosquitto


@pytest.fixture
def heard(mosquitto):
    with Listener(Broker(mosquitto.url)) as listener:
        yield listener
