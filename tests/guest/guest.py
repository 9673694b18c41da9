"""A running guest, worked through its power, its shell and its terminal."""

import shlex
import socket
import subprocess
import tempfile
import time
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, closing, contextmanager, suppress
from pathlib import Path
from typing import TypeVar

from controller.config import load_config
from sim_hal.emulators.fan import Fan, FanServer
from tests.guest import build, qemu
from tests.support.needs import ROOT

Value = TypeVar("Value")

EXAMPLE = load_config(ROOT / "config" / "pi.toml")
SSH, HTTPS, PAGE = 22, 443, 8080
_HOST_LIMIT_S = 1800.0  # Only against a guest that hangs: each real limit is in the guest's time.
_POLL_S = 4.0  # Each question takes the guest's processor too.
_SSH_OPTIONS = (
    *("BatchMode=yes", "ConnectTimeout=20", "ControlMaster=auto", "ControlPersist=yes"),
    *("IdentitiesOnly=yes", "KexAlgorithms=curve25519-sha256", "LogLevel=QUIET"),
    *("StrictHostKeyChecking=no", "UserKnownHostsFile=/dev/null"),
)


class Guest:
    """`ports` are on the host's loopback, and lead to the guest's. Nothing leads out of it."""

    def __init__(self, folder: Path, card: Path, sockets: str, own_clock: bool) -> None:
        self._held_ports = ExitStack()
        self.ports = {port: self._hold_port() for port in (SSH, HTTPS, PAGE)}
        self._folder = folder
        self._card = card
        self._sockets = sockets
        self._key = build.system().with_name("key")
        self._fan_port = self._hold_port()
        self._boots = 0
        self._qemu: subprocess.Popen[bytes] | None = None
        self._devices = [
            *(qemu.OWN_CLOCK if own_clock else ()),
            *qemu.disk(build.stick(), "format=raw,readonly=on"),
            *qemu.network(self.ports),
            *qemu.usb_serial(self._fan_port),
        ]

    def close(self) -> None:
        self.cut_power()
        self._held_ports.close()

    def serve_fans(self) -> FanServer:
        fans = map(Fan, EXAMPLE.fans.values())
        return FanServer(fans, device=f"socket://127.0.0.1:{self._fan_port}")

    def add_disk(self, image: Path) -> None:
        """From the next boot on."""
        self._devices += qemu.disk(image, "format=raw")

    def power_on(self) -> None:
        self._boots += 1
        console = self._folder / f"console-{self._boots}.log"
        self._log(f"[boot {self._boots}]")
        machine = qemu.command(build.firmware(), self._card, console)
        self._qemu = subprocess.Popen([*machine, *self._devices], stdin=subprocess.DEVNULL)
        deadline_s = time.monotonic() + _HOST_LIMIT_S
        while subprocess.run(self._ssh("root", "true"), stdin=subprocess.DEVNULL).returncode:
            assert self._qemu.poll() is None, f"the guest ended: see {console}"
            assert time.monotonic() < deadline_s, f"the guest did not come up: see {console}"
            time.sleep(_POLL_S)
        self.root("systemctl is-system-running --wait || true")

    def cut_power(self) -> None:
        if self._qemu:
            self._qemu.kill()
            self._qemu.wait()

    def shut_down(self, command: str = "sudo reboot") -> None:
        """QEMU ends where a Pi would restart."""
        assert self._qemu
        self.run(command, check=False)
        self._qemu.wait(_HOST_LIMIT_S)

    def reboot(self, command: str = "sudo reboot") -> None:
        self.shut_down(command)
        self.power_on()

    def run(self, command: str, user: str = "pi", check: bool = True) -> str:
        """In that user's home folder. Gives standard output, and then standard error."""
        self._log(f"{user}$ {command}")
        ran = self._call(user, command)
        self._log(output := ran.stdout + ran.stderr)
        assert not (check and ran.returncode), f"`{command}` gave {ran.returncode}:\n{output}"
        return output

    def root(self, command: str) -> str:
        return self.run(command, "root")

    def read(self, command: str) -> str:
        """As root, and left out of the log: for what is asked again and again."""
        return self._call("root", command).stdout

    def follow(self, commands: Iterable[str]) -> str:
        """Types the manual's commands. The example needs no editing, so `nano` is left out."""
        output = ""
        for command in commands:
            if command == "sudo reboot":
                self.reboot(command)
            elif not command.startswith("nano "):
                output += self.run(command)
        return output

    def at_terminal(self, command: str, answer: Callable[[str], str | None]) -> str:
        """`answer` sees the present line after each character, and may give keys to type."""
        self._log(f"pi$ {command}")
        screen = ""
        # ssh copies the modes of a pipe, which leaves the terminal with no echo.
        ssh = self._ssh("pi", f"stty sane; {command}", "-tt")
        with subprocess.Popen(ssh, stdin=subprocess.PIPE, stdout=subprocess.PIPE, text=True) as it:
            assert it.stdin
            assert it.stdout
            while character := it.stdout.read(1):
                screen += character
                line = screen[:-1].rpartition("\n")[2] + character
                if character == "\n":
                    self._log(line)
                if keys := answer(line):
                    print(keys, file=it.stdin, flush=True)
        assert it.returncode == 0, f"`{command}` gave {it.returncode}:\n{screen}"
        return screen

    def carry(self, version: str) -> None:
        """Puts `wheels` and `config` of the "old" or "new" version in the home folder."""
        self.run(f"ln -sf /media/stick/{version}/* .")
        if version == "new":
            self.root("cp -a /media/stick/added/* /opt/cryohold/lib/python3.11/site-packages")

    def python(self, program: str, user: str = "root") -> str:
        become = f"setpriv --reuid {user} --regid {user} --clear-groups"
        ran = self._call("root", f"{become} python3 -ISc {shlex.quote(program)}")
        assert ran.returncode == 0, ran.stderr
        return ran.stdout

    def now_s(self) -> float:
        uptime = self.read("cat /proc/uptime")
        assert uptime, "the guest does not answer"
        return float(uptime.split()[0])

    def wait_for(self, condition: Callable[[], Value | None], what: str, limit_s: float) -> Value:
        """The first true value of `condition()`. The limit is by the guest's clock."""
        deadline_s, soonest_s = self.now_s() + limit_s, time.monotonic() + limit_s
        while True:
            late = time.monotonic() > soonest_s and self.now_s() > deadline_s
            if value := condition():
                return value
            assert not late, f"waited {limit_s:g} s for {what}"
            time.sleep(_POLL_S)

    def reboot_into_overlay(self) -> None:
        self.root("sed -i '1s/$/ overlayroot=tmpfs/' /boot/firmware/cmdline.txt")
        self.reboot()
        assert self.root("findmnt -no FSTYPE /").strip() == "overlay"

    def service(self, name: str, key: str) -> str:
        return self.read(f"systemctl show {name} --value --property {key}").strip()

    def save_journal(self) -> None:
        if self._qemu and self._qemu.poll() is None:
            journal = self.read("journalctl --output short-monotonic")
            (self._folder / "journal.log").write_text(journal)

    def _hold_port(self) -> int:
        """Bound, so that Linux gives it to nobody else between boots. QEMU can still listen."""
        holder = self._held_ports.enter_context(socket.socket())
        holder.bind(("127.0.0.1", 0))
        holder.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
        return int(holder.getsockname()[1])

    def _call(self, user: str, command: str) -> subprocess.CompletedProcess[str]:
        ssh = self._ssh(user, command)
        return subprocess.run(ssh, input="", capture_output=True, text=True, timeout=_HOST_LIMIT_S)

    def _ssh(self, user: str, command: str, *flags: str) -> list[str]:
        options = [*_SSH_OPTIONS, f"ControlPath={self._sockets}/{user}-{self._boots}"]
        return [
            *("ssh", "-F", "none", "-i", str(self._key), "-p", str(self.ports[SSH]), *flags),
            *(f"-o{option}" for option in options),
            *(f"{user}@127.0.0.1", command),
        ]

    def _log(self, text: str) -> None:
        if text:
            with (self._folder / "session.log").open("a") as log:
                print(time.strftime("%X"), text.rstrip(), file=log)


@contextmanager
def booted(base: Path, folder: Path, own_clock: bool = True) -> Iterator[Guest]:
    """From a copy of that card. The copy and the logs stay in the folder."""
    with ExitStack() as stack:
        # A socket's path must be short.
        sockets = stack.enter_context(tempfile.TemporaryDirectory())
        card = qemu.copy_on_write(base, folder / "card.qcow2")
        guest = Guest(folder, card, sockets, own_clock)
        stack.enter_context(closing(guest.serve_fans()))
        stack.callback(guest.close)
        guest.power_on()
        try:
            yield guest
        finally:
            with suppress(subprocess.TimeoutExpired):
                guest.save_journal()
