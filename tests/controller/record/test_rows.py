import json
from hashlib import sha256

import pytest

from controller.record import ChainCheck, Record, RecordError, Timeline
from tests.support.rows import NEW_YEAR_S, entry, minutes, parsed, sealed

YEAR_S = 365 * 86400.0


def faults(payloads):
    check = ChainCheck()
    for payload in payloads:
        check.add(Record.parse(payload))
    return [(fault.seq, fault.reason.split()[0].strip(":,")) for fault in check.faults]


def test_a_row_reads_back_with_its_text_intact():
    name = 'Küste ","hash":"x"}'
    (row,) = parsed([entry("trip", 5.0, name=name)])
    assert (row.seq, row.kind, row.utc_s, row.intact) == (1, "trip", NEW_YEAR_S + 5, True)
    assert row.fields == {"name": name}


def test_the_hash_can_be_checked_as_the_manual_says():
    (payload,) = sealed(minutes(1))
    body = payload[: payload.rindex(',"hash":')]
    assert json.loads(payload)["hash"] == sha256(body.encode()).hexdigest()[:32]


def test_probes_whose_names_end_like_keys_stay_apart():
    keys = [f"probe_{name}_{what}_c" for name in ("a", "a_min") for what in ("mean", "min", "max")]
    (row,) = parsed([entry(**dict(zip(keys, range(6), strict=True)))])
    assert row.probes() == {"a": (0, 1, 2), "a_min": (3, 4, 5)}


@pytest.mark.parametrize("value", ["-20", None, float("nan"), 10**400])
def test_a_field_that_is_no_finite_number_reads_as_none(value):
    assert parsed([entry(air_c=value)])[0].number("air_c") is None


@pytest.mark.parametrize(
    "change",
    [{"seq": "1"}, {"seq": -1}, {"utc_s": float("nan")}, {"utc_s": 1e18}, {"format": None}],
)
def test_a_row_with_a_bad_header_is_refused(change):
    with pytest.raises(RecordError):
        Record.parse(json.dumps(json.loads(sealed(minutes(1))[0]) | change))


@pytest.mark.parametrize("payload", [b"", b"\xff", b"[]", b"[" * 50_000, b" " * 70_000], ids=len)
def test_what_is_not_a_row_is_refused(payload):
    with pytest.raises(RecordError):
        Record.parse(payload)


def test_a_newer_format_is_refused_by_name():
    with pytest.raises(RecordError, match="format 2 is newer"):
        Record.parse('{"format": 2}')


def test_a_whole_chain_passes_from_any_row_on():
    assert faults(sealed(minutes(5))[2:]) == []


def test_an_edited_row_shows():
    payloads = sealed(minutes(3))
    payloads[1] = payloads[1].replace("-20.0", "-21.0")
    assert faults(payloads) == [(2, "edited")]


def test_an_edit_with_a_new_hash_shows_at_the_next_row():
    honest = minutes(3)
    forged = sealed([honest[0], entry(air_c=-25.0)])
    assert faults([*forged, sealed(honest)[2]]) == [(3, "does")]


def test_a_removed_row_shows_once():
    payloads = sealed(minutes(5))
    assert faults(payloads[:1] + payloads[3:]) == [(2, "missing")]


def corrected(entries):
    rows, line = parsed(entries), Timeline()
    for row in reversed(rows):
        line.add(row)
    return [(line.utc_s(row) - NEW_YEAR_S, line.trusted(row)) for row in rows]


@pytest.mark.parametrize("error_s", [-YEAR_S, YEAR_S])
def test_times_from_before_the_clock_was_set_are_put_right(error_s):
    early = entry(mono_s=60, offset_s=NEW_YEAR_S + error_s, clock_set=False)
    assert corrected([early, entry("clock", 90), entry(mono_s=120)]) == [
        (60, True),
        (90, True),
        (120, True),
    ]


def test_a_boot_that_never_learned_the_time_follows_the_one_before_and_is_not_trusted():
    blind = {"boot_id": "b", "offset_s": NEW_YEAR_S - 3000, "clock_set": False}
    rows = [entry(mono_s=600), entry("boot", 20, **blind), entry(mono_s=80, **blind)]
    assert corrected(rows) == [(600, True), (600, False), (660, False)]


def test_a_set_clock_is_not_moved_by_an_earlier_wrong_one():
    wrong = entry(mono_s=60, offset_s=NEW_YEAR_S + YEAR_S, clock_set=False)
    assert corrected([wrong, entry("boot", 10, boot_id="b")])[1] == (10, True)
