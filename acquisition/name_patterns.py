"""Plan values written in file names, such as the 0.9 m/s of V0_9_#2.BIN."""

import re
from collections.abc import Mapping
from pathlib import Path
from typing import NamedTuple

from rigs.documents import plain_name
from rigs.errors import InputError, suggest
from rigs.schema import Schema
from rigs.units import Conversion, conversion

_TOKEN = re.compile(r"\{([^{}:]*)(?::([^{}]*))?\}|\*+|[^{}*]+|.", re.DOTALL)
_DECIMALS = r"(?:[._,p]\d+)"
_MOST_FIELDS = 12


class Named(NamedTuple):
    """`values` are by role, in SI."""

    id: str | None
    values: Mapping[str, float]


class NamePattern:
    """`{role:unit}` is a number, `{id}` the run's id, `{repeat}` any count and `*` any text."""

    def __init__(self, text: str, schema: Schema) -> None:
        self.text = text
        self._units: dict[str, Conversion] = {}
        tokens = list(_TOKEN.finditer(text))
        try:
            if text.count("{") > _MOST_FIELDS or len(re.findall(r"\*+", text)) > 3:
                raise InputError(f"it may hold {_MOST_FIELDS} fields and 3 stars. Shorten it.")
            self._regex = "".join(self._piece(tokens, i, schema) for i in range(len(tokens)))
            re.compile(self._regex)
        except re.error:
            raise InputError(f"name pattern {text!r}: a field stands twice. Keep one.") from None
        except InputError as error:
            raise InputError(f"name pattern {text!r}: {error}") from None

    def _piece(self, tokens: list[re.Match[str]], index: int, schema: Schema) -> str:
        token = tokens[index]
        before = tokens[index - 1][0] if index else ""
        if token[0].startswith("*"):
            return ".*?"
        if token[0] in "{}":
            raise InputError('a brace is not paired. Write fields like "{speed:m/s}".')
        if token[1] is None:
            return re.escape(token[0])
        name = plain_name(token[1])
        if name == "id":
            return "(?P<id>.+?)"
        if name == "repeat":
            return r"(?<!\d)\d+(?!\d)"
        role = schema.role(name)
        if role is None:
            known = ["id", "repeat", *(role.name for role in schema.all_roles)]
            raise InputError(f"this kind of test has no {name!r}. {suggest(name, known)}")
        if token[2] is None and role.unit:
            raise InputError(f"{name} needs its unit, as in {{{name}:{role.unit}}}.")
        self._units[name] = conversion(token[2] or "", role.unit)
        sign = "" if before.startswith("*") else "[-+]?"
        # Only another field can lay claim to what look like this one's decimals.
        after = [other[0][0] for other in tokens[index + 1 : index + 3]]
        contested = "{" in after and "*" not in after
        decimals = f"{_DECIMALS}?" if contested else f"{_DECIMALS}?+"
        return rf"(?P<{name}>{sign}(?<!\d)\d++{decimals})"

    def read(self, path: Path) -> Named | None:
        """What the file's name says, with or without its extension; None if it does not fit."""
        names = [path.stem.strip(), path.name]
        # The .5 of V1.5 is no extension.
        for name in reversed(names) if path.suffix[1:2].isdigit() else names:
            longest, shortest = (
                re.fullmatch(regex, name, re.IGNORECASE)
                for regex in (self._regex, self._regex.replace(f"{_DECIMALS}?)", f"{_DECIMALS}??)"))
            )
            if longest is None or shortest is None:
                continue
            for role in self._units:
                if longest[role] != shortest[role]:
                    raise InputError(
                        f"{path}: by the pattern {self.text!r}, {role} could be {longest[role]} "
                        f"or {shortest[role]}. Put a letter between the numbers of the name."
                    )
            values = {
                role: float(unit.to_si(float(re.sub("[_,pP]", ".", longest[role]))))
                for role, unit in self._units.items()
            }
            return Named(longest.groupdict().get("id"), values)
        return None
