"""SCPI over a link, kept in step: a reply is never taken for the answer to another query."""

import re
from typing import Annotated

from pydantic import Field, field_validator

from acquisition.clock import Clock
from acquisition.drivers.dialogue import Dialogue, Waiting, shown
from acquisition.instrument import InstrumentError, InstrumentSettings, Link
from acquisition.links.visa import resource_name

TIMEOUT = 3.0
OVERLOAD = 9.9e37
NUMBER = r"[-+]?[0-9]+(?:\.[0-9]*)?(?:[eE][-+]?[0-9]{1,3})?"


class VisaSettings(InstrumentSettings):
    visa_library: Annotated[str, Field(min_length=1)] = "@py"

    @field_validator("address")
    @classmethod
    def _names_a_resource(cls, address: str) -> str:
        try:
            resource_name(address)
        except ValueError:
            raise ValueError(
                f"{address!r} is no address. Write a host, a serial port or a VISA resource, "
                'such as "GPIB0::9::INSTR".'
            ) from None
        return address


def take_reply(heard: bytearray) -> str | None:
    """Removes one line, or one counted block of text, which need not have a line ending."""
    del heard[: len(heard) - len(heard.lstrip(b"\r\n\0"))]
    ends = [heard.find(b"\n")]
    if (span := _block_span(heard[:12].decode("latin-1"))) and span[1] <= len(heard):
        ends.append(span[1])
    end = min((end for end in ends if end > 0), default=0)
    reply = heard[:end].decode("latin-1").rstrip("\r")
    del heard[:end]
    return reply or None


def block_text(reply: str) -> str | None:
    """What a counted block holds; None if it is no block, or not as long as it says."""
    span = _block_span(reply)
    return reply[span[0] :] if span and span[1] == len(reply) else None


def _block_span(reply: str) -> tuple[int, int] | None:
    if not re.match(r"#[1-9]", reply):
        return None
    start = 2 + int(reply[1])
    if not re.fullmatch(f"[0-9]{{{start - 2}}}", reply[2:start]):
        return None
    return start, start + int(reply[2:start])


class Scpi:
    """After a reply has gone missing, every query fails until `identify` has regained step."""

    def __init__(self, link: Link, clock: Clock) -> None:
        self._dialogue = Dialogue(link, clock)
        self._in_step = False
        self._models: tuple[str, ...] = ()

    def identify(self, *models: str) -> dict[str, str]:
        """Stops the instrument, passes over whatever an earlier user left, and resets it."""
        self._models = models
        # The first line feed ends any half-sent command.
        found = self._await_identity("\nABOR")
        # That may have been the answer to an earlier *IDN?, with ours still to come.
        self._await("*OPC?", r"^\+?1$", "1")
        self._in_step = True
        self.command("*CLS\n*RST", timeout=10)
        return dict(zip(("maker", "model", "serial", "firmware"), found.groups(), strict=True))

    def abort(self) -> None:
        """Stops the measurement, and passes over any reply that was still owed."""
        self._await_identity("ABOR\n*CLS")
        self._in_step = True

    def command(self, command: str, timeout: float = TIMEOUT) -> None:
        """Sends a setting and checks that it was accepted."""
        # One write: a second would wait 40 ms on a socket for the first to be acknowledged.
        reply = self._dialogue.wait_for(self.asking(f"{command}\nSYST:ERR?", timeout))
        match = re.fullmatch(rf"\s*({NUMBER})\s*,.*", reply)
        if match is None:
            raise self._out_of_step(command, reply)
        if float(match[1]):
            raise InstrumentError(
                f"it refused {command!r} with {shown(reply)}. "
                "Check its settings in the rig file against what is fitted."
            )

    def number(self, query: str) -> float:
        reply = self._dialogue.wait_for(self.asking(query))
        if not re.fullmatch(NUMBER, reply.strip()):
            raise self._out_of_step(query, reply)
        return float(reply)

    def asking_count(self, query: str) -> Waiting[int]:
        reply = yield from self.asking(query)
        if not re.fullmatch(r"\+?[0-9]{1,9}", reply.strip()):
            raise self._out_of_step(query, reply)
        return int(reply)

    def asking(self, query: str, timeout: float = TIMEOUT) -> Waiting[str]:
        if not self._in_step:
            raise InstrumentError("its replies are out of step. Connect again.")
        self._in_step = False
        reply = yield from self._dialogue.asking(f"{query}\n".encode(), take_reply, timeout)
        if reply is None:
            raise self._silent(query)
        self._in_step = True
        return reply

    def _await_identity(self, commands: str) -> re.Match[str]:
        field = r"[ -+\--~]"
        pattern = rf"({field}{{1,40}}),({'|'.join(self._models)}),({field}*),({field}*)$"
        return self._await(f"{commands}\n*IDN?", pattern, f"a {' or '.join(self._models)}")

    def _await(self, query: str, pattern: str, expected: str) -> re.Match[str]:
        passed_over = ""

        def take(heard: bytearray) -> re.Match[str] | None:
            nonlocal passed_over
            while (reply := take_reply(heard)) is not None:
                if match := re.search(pattern, reply[-200:].strip()):
                    return match
                passed_over = reply
            return None

        dialogue = self._dialogue
        found = dialogue.wait_for(dialogue.asking(f"{query}\n".encode(), take, TIMEOUT))
        if found is not None:
            return found
        if other := passed_over or dialogue.heard:
            raise InstrumentError(
                f"it answered {query.split()[-1]} with {shown(other)}, which is not {expected}. "
                "Check `address` and `driver`, and `baud` on a serial line."
            )
        raise self._silent(query)

    def _silent(self, query: str) -> InstrumentError:
        return InstrumentError(
            f"it did not answer {query.splitlines()[-1]}. "
            "Check the power, the cable and `address`, and `baud` on a serial line."
        )

    def _out_of_step(self, query: str, reply: str) -> InstrumentError:
        self._in_step = False
        return InstrumentError(
            f"it answered {query!r} with {shown(reply)}. "
            "Check the cable, and that no other program is using the instrument."
        )
