"""The files that an installation consists of."""

import re
import sysconfig
from dataclasses import dataclass
from importlib import resources
from pathlib import Path

from controller.config import InputError, UnitConfig

SERVICE = Path("etc/systemd/system/cryohold.service")
ENABLING_LINK = Path("etc/systemd/system/multi-user.target.wants/cryohold.service")
SYSUSERS = Path("etc/sysusers.d/cryohold.conf")
TMPFILES = Path("etc/tmpfiles.d/cryohold.conf")
UNIT_FILE = Path("etc/cryohold/unit.toml")
_PLAIN_COPIES = {
    "sysusers.conf": SYSUSERS,
    "tmpfiles.conf": TMPFILES,
    "modules.conf": Path("etc/modules-load.d/cryohold.conf"),
    "watchdog.conf": Path("etc/systemd/system.conf.d/cryohold.conf"),
}
_SHIPPED_PROGRAM = "/opt/cryohold/bin/cryohold"
_MQTT_FILE_KEYS = ("password_file", "ca_file", "cert_file", "key_file")
_MAX_COPY_BYTES = 2**20


@dataclass(frozen=True, slots=True)
class File:
    path: Path
    """Relative to the root."""
    content: bytes
    mode: int = 0o644
    edited_by_hand: bool = False
    """If so, a version that is replaced is kept beside it."""


def this_program() -> Path:
    return Path(sysconfig.get_path("scripts"), "cryohold")


def service_files(program: Path) -> list[File]:
    if not re.fullmatch(r"[\w./+@ -]+", str(program)):
        raise InputError(f"{program}: systemd cannot run this path; install under /opt/cryohold")
    shipped = resources.files(__package__) / "systemd"
    command = f'"{program}"' if " " in str(program) else str(program)
    service = (shipped / SERVICE.name).read_text("utf-8").replace(_SHIPPED_PROGRAM, command)
    copies = [File(path, (shipped / name).read_bytes()) for name, path in _PLAIN_COPIES.items()]
    return [File(SERVICE, service.encode()), *copies]


def unit_files(config: UnitConfig, unit_file: Path) -> list[File]:
    """The unit file, and the password and certificates that it expects beside it."""
    files = [File(UNIT_FILE, contents(unit_file), edited_by_hand=True)]
    for key in _MQTT_FILE_KEYS:
        name = getattr(config.mqtt, key, None)
        if name is None or Path(name).is_absolute():
            continue
        if len(Path(name).parts) > 1 or Path(name) == Path(UNIT_FILE.name):
            raise InputError(
                f"{unit_file}: mqtt.{key}: put the file beside the unit file, "
                "or give its absolute path"
            )
        files.append(File(UNIT_FILE.parent / name, contents(unit_file.parent / name), 0o640))
    return files


def contents(path: Path) -> bytes:
    try:
        with path.open("rb") as file:
            content = file.read(_MAX_COPY_BYTES + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot be read: {error.strerror}") from error
    if len(content) > _MAX_COPY_BYTES:
        raise InputError(f"{path}: larger than the limit of {_MAX_COPY_BYTES // 1024} KiB")
    return content
