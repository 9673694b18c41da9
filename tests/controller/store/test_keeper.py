import errno
import os
import sqlite3
from contextlib import closing, contextmanager
from pathlib import Path
from unittest.mock import Mock

import pytest

from controller.store import forbid_resume
from controller.store import keeper as keeper_module
from controller.store import permit as permit_module
from controller.store.keeper import Keeper
from controller.store.permit import Permit
from controller.store.vault import Vault
from tests.support.rows import minutes, read_store, run_sql
from tests.support.waiting import wait_for


@contextmanager
def keeping(vault):
    keeper = Keeper(vault)
    keeper.start()
    yield keeper
    keeper.close(30)


def filled(place, rows=300):
    with closing(Vault(place, 32)) as vault:
        vault.commit(minutes(rows), [], "{}")


def overwrite(path, at, length=4096):
    with path.open("r+b") as file:
        file.seek(at)
        file.write(b"\xa5" * length)


@pytest.mark.parametrize(
    "damage",
    [
        lambda path: overwrite(path, 0),
        lambda path: overwrite(path, 60, 12),
        lambda path: overwrite(path, path.read_bytes().index(b"TABLE head"), 3),
        lambda path: overwrite(path, 4096),
        lambda path: path.write_bytes(path.read_bytes()[:6000]),
        lambda path: path.write_bytes(b""),
        lambda path: run_sql(path, "DELETE FROM head"),
    ],
    ids=["header", "version", "schema", "head page", "cut short", "emptied", "no head"],
)
def test_a_damaged_store_is_kept_aside_and_a_new_one_begun(place, damage):
    filled(place)
    damage(place.path)
    damaged = place.path.read_bytes()
    with closing(Vault(place, 32)) as vault:
        assert (vault.head.last_seq, vault.head.memory) == (0, "")
        (kept_as,) = vault.kept_aside
    assert place.path.with_name(kept_as).read_bytes() == damaged


def test_no_changed_byte_in_the_header_or_the_head_keeps_a_unit_from_starting(place):
    filled(place, 1)
    sound = place.path.read_bytes()
    name_at = sound.index(b"box-1")
    for at in [*range(108), *range(name_at - 28, name_at + 12)]:
        place.path.write_bytes(sound[:at] + bytes([sound[at] ^ 2]) + sound[at + 1 :])
        with closing(Vault(place, 32)) as vault:
            assert vault.head.unit_id == "box-1", at


def test_a_disk_that_cannot_even_find_the_store_keeps_no_unit_from_starting(place, monkeypatch):
    with monkeypatch.context() as disk:
        disk.setattr(os, "stat", Mock(side_effect=OSError(errno.EIO, "input/output error")))
        vault = Vault(place, 32)
    with closing(vault):
        vault.commit(minutes(1), [], "{}")
    assert read_store(place.path)[1].rows == 1


def test_a_second_damaged_store_does_not_replace_the_first(place):
    for content in (b"first" * 100, b"second" * 100):
        place.path.write_bytes(content)
        Vault(place, 32).close()
    assert place.beside(".damaged-1").read_bytes().startswith(b"first")
    assert place.beside(".damaged-2").read_bytes().startswith(b"second")


def test_damage_deep_in_the_file_is_found_by_inspection(place):
    filled(place)
    overwrite(place.path, 8 * 4096)
    with closing(Vault(place, 32)) as vault:
        assert (vault.head.memory, vault.kept_aside) == ("{}", ())
        vault.inspect()
        vault.commit(minutes(1), [], "{}")
        assert (vault.head.last_seq, len(vault.kept_aside)) == (1, 1)


def test_a_store_removed_under_the_writer_is_begun_again(place):
    with closing(Vault(place, 32)) as vault:
        place.path.unlink()
        vault.commit(minutes(2), [], "{}")
    assert read_store(place.path)[1].rows == 2


def test_rows_wait_out_a_failed_disk_and_those_past_the_limit_are_owned_up_to(place, monkeypatch):
    monkeypatch.setattr(keeper_module, "RETRY_S", 0.01)
    monkeypatch.setattr(keeper_module, "MAX_WAITING_ROWS", 5)
    vault = Vault(place, 32)
    with keeping(vault) as keeper:
        with closing(sqlite3.connect(place.path)) as other:
            other.execute("BEGIN IMMEDIATE")
            keeper.put(minutes(3), None, "{}")
            wait_for(lambda: keeper.failing)
            keeper.put(minutes(5, first=4), None, "{}")
            wait_for(lambda: keeper._tried_count == 2)
        wait_for(lambda: not keeper.failing)
    (loss, *kept), check = read_store(place.path)
    assert loss.fields == {"problem": "rows_lost", "rows": 3}
    assert [row.mono_s / 60 for row in kept] == [4, 5, 6, 7, 8]
    assert (check.ok, vault.kept_aside) == (True, ())


def test_how_far_the_broker_has_got_survives_a_restart(place):
    filled(place, 5)
    vault = Vault(place, 32)
    with keeping(vault):
        vault.mark_sent(vault.head.store_id, 4)
    with closing(Vault(place, 32)) as again:
        assert again.sent_seq(again.head) == 4


def test_a_permit_that_could_not_be_taken_back_is_tried_again(place, monkeypatch):
    monkeypatch.setattr(permit_module, "_RETRY_S", 0.01)
    marker = place.beside(".cooling")
    marker.touch()
    permit = Permit(place)
    permit.start()
    with monkeypatch.context() as disk:
        disk.setattr(Path, "unlink", Mock(side_effect=OSError(errno.EROFS, "read-only")))
        permit.set(False)
        wait_for(lambda: permit.failing)
    wait_for(lambda: not permit.failing)
    permit.close(30)
    assert not marker.exists()


def test_forbidding_to_resume_takes_the_permit_away(place):
    place.beside(".cooling").touch()
    assert Permit(place).found
    forbid_resume(place)
    assert not Permit(place).found
