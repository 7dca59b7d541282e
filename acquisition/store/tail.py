"""Following a run while another process records it."""

from collections.abc import Collection

from acquisition.store import journal, streams
from acquisition.store.run import StoredRun, picked_from
from rigs.signals import Recording


class Tail:
    """Gives each sample and event once, from the run's start. It keeps no file open."""

    def __init__(self, run: StoredRun, channels: Collection[str] | None = None) -> None:
        self._run = run
        self._picked = {file: picked_from(held, channels) for file, held in run.streams.items()}
        self._decoders = {file: streams.Decoder(held) for file, held in run.streams.items()}
        self._offsets = dict.fromkeys([*run.streams, journal.JOURNAL], 0)

    def read(self) -> Recording:
        """The samples written since the last call. Every signal is there, though maybe empty."""
        signals = []
        for file, held in self._run.streams.items():
            if picked := self._picked[file]:
                decoded = self._decoders[file].decode(self._unread(file))
                self._offsets[file] += decoded.used
                columns = streams.joined(decoded.batches, streams.columns_needed(held, picked))
                signals += streams.signals_of(held, picked, columns)
        return Recording(f"run {self._run.id}", tuple(signals), started=self._run.started)

    def events(self) -> list[journal.Event]:
        """The marks, gaps and faults written since the last call."""
        data = self._unread(journal.JOURNAL)
        self._offsets[journal.JOURNAL] += data.rfind(b"\n") + 1
        return journal.decode(data)[0]

    def _unread(self, name: str) -> bytes:
        try:
            with (self._run.folder / name).open("rb") as file:
                file.seek(self._offsets[name])
                return file.read()
        except FileNotFoundError:
            return b""
