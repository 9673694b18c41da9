import asyncio

import httpx
import pytest
from starlette.responses import PlainTextResponse

from controller.config import InputError
from cryohold.dashboard.access import MAX_WRONG_PASSWORDS, PASSWORD_VARIABLE, Access, Guard

HOME = "http://127.0.0.1:8080"
PASSWORD = "größer als acht"
EXPOSED = Access("0.0.0.0", PASSWORD, names=("Reefers.example",))


def client(access, clock_s=lambda: 0.0):
    """Calls the guard in this process; no socket is opened."""
    transport = httpx.ASGITransport(Guard(PlainTextResponse("in"), access, clock_s))
    caller = httpx.AsyncClient(transport=transport)
    return lambda method, **request: asyncio.run(caller.request(method, HOME, **request))


@pytest.mark.parametrize("host", ["0.0.0.0", "::", "", "192.0.2.7", "ship.example"])
def test_any_address_but_loopback_needs_a_password(host):
    with pytest.raises(InputError, match=PASSWORD_VARIABLE):
        Access(host)


def test_a_short_password_is_refused():
    with pytest.raises(InputError, match="at least 8"):
        Access(password="1234567")


@pytest.mark.parametrize(
    ("header", "on_loopback", "exposed"),
    [
        ("localhost:8080", True, True),
        ("[::1]:8080", True, True),
        ("192.0.2.7:8080", False, True),
        ("reefers.example", False, True),
        ("other.example:8080", False, False),
        ("127.0.0.1.other.example", False, False),
        ("[", False, False),
        ("", False, False),
    ],
)
def test_the_server_answers_only_to_its_own_names(header, on_loopback, exposed):
    for access, answers in ((Access(), on_loopback), (EXPOSED, exposed)):
        answer = client(access)("GET", headers={"Host": header}, auth=("", PASSWORD))
        assert answer.status_code == (200 if answers else 400)


@pytest.mark.parametrize(
    ("origin", "status"),
    [
        (HOME, 200),
        (None, 403),
        ("null", 403),
        ("http://127.0.0.1:81", 403),
        ("http://x.example", 403),
    ],
)
def test_a_command_must_come_from_the_page_itself(origin, status):
    headers = {"Origin": origin} if origin else {}
    assert client(Access())("POST", headers=headers).status_code == status


def test_read_only_shows_everything_and_takes_no_command():
    viewer = client(Access(read_only=True))
    assert viewer("GET").text == "in"
    assert "read-only" in viewer("POST", headers={"Origin": HOME}).json()["reason"]


def test_nothing_is_shown_without_the_password():
    visitor = client(EXPOSED)
    assert visitor("GET").headers["WWW-Authenticate"].startswith("Basic")
    assert visitor("GET", auth=("anyone", "wrong")).status_code == 401
    assert visitor("GET", headers={"Authorization": "Basic a"}).status_code == 401
    assert visitor("GET", auth=("anyone", PASSWORD)).text == "in"


def test_too_many_wrong_passwords_shut_the_caller_out_for_a_minute():
    now_s = 0.0
    visitor = client(EXPOSED, lambda: now_s)
    for _ in range(MAX_WRONG_PASSWORDS):
        visitor("GET", auth=("", "wrong"))
    assert visitor("GET", auth=("", PASSWORD)).status_code == 429
    now_s = 61.0
    assert visitor("GET", auth=("", PASSWORD)).status_code == 200


def test_the_policy_allows_no_inline_or_foreign_code():
    policy = client(Access())("GET").headers["Content-Security-Policy"]
    assert {word for rule in policy.split(";") for word in rule.split()[1:]} == {"'self'", "'none'"}
