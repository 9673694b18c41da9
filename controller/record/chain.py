"""Whether a run of rows is whole and unedited."""

from dataclasses import dataclass

from controller.record.row import Record

MAX_FAULTS_KEPT = 100


@dataclass(frozen=True, slots=True)
class Fault:
    seq: int
    reason: str


class ChainCheck:
    """Takes one store's rows in `seq` order, from any row on, in constant memory."""

    def __init__(self) -> None:
        self.rows = 0
        self.fault_count = 0
        self.faults: list[Fault] = []
        self.last_hash: str | None = None
        self._next_seq: int | None = None

    @property
    def ok(self) -> bool:
        return self.fault_count == 0

    def add(self, record: Record) -> None:
        self.expect(record.seq)
        if not record.intact:
            self._fault(record.seq, "edited: the row does not match its hash")
        elif self.last_hash not in (None, record.prev):
            self._fault(record.seq, "does not follow from the row before it")
        self.rows += 1
        self.last_hash, self._next_seq = record.hash, record.seq + 1

    def add_unreadable(self, seq: int, reason: str) -> None:
        self.expect(seq)
        self._fault(seq, f"unreadable: {reason}")
        self.last_hash, self._next_seq = None, seq + 1

    def expect(self, seq: int) -> None:
        """Say which row comes next, so that a cut beginning shows."""
        if self._next_seq is not None and seq != self._next_seq:
            if seq > self._next_seq:
                self._fault(self._next_seq, f"missing, up to and including row {seq - 1}")
            else:
                self._fault(seq, "out of order")
            self.last_hash = None
        self._next_seq = seq

    def end_at(self, seq: int, last_hash: str | None) -> None:
        """Say how the run should have ended, so that a cut or rewritten end shows."""
        self.expect(seq + 1)
        if None not in (last_hash, self.last_hash) and last_hash != self.last_hash:
            self._fault(seq, "is not the row that was written")

    def _fault(self, seq: int, reason: str) -> None:
        self.fault_count += 1
        if len(self.faults) < MAX_FAULTS_KEPT:
            self.faults.append(Fault(seq, reason))
