"""Has gdb show the values of a 41++ program as `Tell me what` would.

The compiler puts this in the executable, followed by a call of `register`.
"""

from __future__ import annotations

import decimal
import itertools
import json
import re
from collections.abc import Iterator
from typing import NamedTuple

import gdb

WORD = 8
# A value is cut off after this many letters, since it may be vast or contain itself.
LETTER_LIMIT = 2000
DEPTH_LIMIT = 40


class Type(NamedTuple):
    name: str
    form: str
    # The name and the type of each field, or the types of what it holds.
    parts: list[tuple[str, int]]


def read(address: int, length: int) -> bytes:
    if length == 0:
        return b""
    return bytes(gdb.selected_inferior().read_memory(address, length))


def load(address: int, length: int = WORD, signed: bool = True) -> int:
    return int.from_bytes(read(address, length), "little", signed=signed)


def is_object(word: int) -> bool:
    return word & 3 == 3


class Program:
    """Its types, and the offsets at which the runtime keeps the parts of an object."""

    def __init__(self, types: list[Type], layout: dict[str, int]) -> None:
        self.types = types
        self.layout = layout
        self.by_name = {each.name: each for each in types}

    def __call__(self, value: gdb.Value) -> Printer | None:
        is_reference = value.type.code == gdb.TYPE_CODE_REF
        named = value.type.target() if is_reference else value.type
        found = self.by_name.get(named.name or "")
        if found is None or value.is_optimized_out:
            return None
        if is_reference:
            # The highest bit is set so that an expression cannot read what is no small integer.
            word = load(int(value.referenced_value().address or 0) % 2**63)
        else:
            word = int(value)
        if found.form in ("number", "character") and not -(2**62) <= word < 2**62:
            word = (word + 2**63 if word < 0 else word - 2**63) << 1 | 1
        elif found.form in ("number", "character"):
            word <<= 1
        return Printer(self.show(word, found, 0))

    def show(self, word: int, shown: Type, depth: int) -> Iterator[str]:
        if shown.form == "number":
            yield self.number(word)
        elif shown.form == "character":
            yield f"'{chr(word >> 1)}'"
        elif shown.form == "bool":
            yield "true" if word else "false"
        elif shown.form == "string":
            yield f"'{self.text(word)}'"
        elif shown.form == "type":
            yield self.text(word)
        elif not is_object(word):
            yield "<not yet defined>"
        elif depth == DEPTH_LIMIT:
            yield "..."
        elif shown.form == "array":
            yield from self.array(word, self.types[shown.parts[0][1]], depth + 1)
        elif shown.form == "map":
            yield from self.map(word, shown, depth + 1)
        else:
            yield from self.structure(word, shown, depth + 1)

    def number(self, word: int) -> str:
        if word & 1 == 0:
            return str(word >> 1)
        if is_object(word):
            body = word + self.layout["body"]
            scale, limbs = load(body, 4), load(body + 4, 4)
            mantissa = load(body + WORD, abs(limbs) * WORD, signed=False)
            is_negative = limbs < 0
        else:
            scale, mantissa, is_negative = (word & 255) >> 2, abs(word >> 8), word < 0
        # `str` refuses an integer of thousands of digits.
        digits = format(decimal.Decimal(mantissa), "f").rjust(scale + 1, "0")
        point = len(digits) - scale
        fraction = ("." + digits[point:]).rstrip("0").rstrip(".")
        return "-" * is_negative + digits[:point] + fraction

    def text(self, word: int) -> str:
        if is_object(word):
            length = min(load(word + self.layout["text_length"]), 4 * LETTER_LIMIT)
            encoded = read(word + load(word + self.layout["text_offset"]), length)
        else:
            encoded = (word % 2**64).to_bytes(WORD, "little")[1 : 1 + word % 256 // 4]
        # A byte that is no UTF-8 is held as a surrogate.
        return re.sub("\ufffd{3}", "\ufffd", encoded.decode(errors="replace"))

    def array(self, word: int, element: Type, depth: int) -> Iterator[str]:
        elements = load(word + self.layout["elements"])
        size = 1 if element.form == "bool" else WORD
        yield "["
        for index in range(load(word + self.layout["length"])):
            yield ", " if index else ""
            yield from self.show(load(elements + index * size, size), element, depth)
        yield "]"

    def map(self, word: int, shown: Type, depth: int) -> Iterator[str]:
        key, value = (self.types[part] for _, part in shown.parts)
        entries = itertools.count(load(word + self.layout["entries"]), 2 * WORD)
        present = (each for each in entries if load(each) != self.layout["removed"])
        yield "{map:"
        for index, entry in zip(range(load(word + self.layout["length"])), present):
            yield ", " if index else " "
            yield from self.show(load(entry), key, depth)
            yield " <= "
            yield from self.show(load(entry + WORD), value, depth)
        yield "}"

    def structure(self, word: int, shown: Type, depth: int) -> Iterator[str]:
        yield "{" + shown.name
        for index, (name, part) in enumerate(shown.parts):
            yield f'{"," if index else ":"} "{name}" <= '
            field = load(word + self.layout["body"] + index * WORD)
            yield from self.show(field, self.types[part], depth)
        yield "}"


class Printer:
    def __init__(self, pieces: Iterator[str]) -> None:
        self.pieces = pieces

    def to_string(self) -> str:
        text = ""
        for piece in self.pieces:
            text += piece
            if len(text) > LETTER_LIMIT:
                text = text[:LETTER_LIMIT] + "..."
                break
        # Nothing may drive the terminal, or be more than its encoding can take.
        plain = (each if each.isprintable() else repr(each)[1:-1] for each in text)
        encoding = gdb.target_charset()
        return "".join(plain).encode(encoding, "backslashreplace").decode(encoding)


def register(table: str) -> None:
    """`table` is JSON, in hexadecimal."""
    parsed = json.loads(bytes.fromhex(table))
    program = Program([Type(*each) for each in parsed["types"]], parsed["layout"])
    executable = gdb.current_objfile()
    if executable is not None:
        executable.pretty_printers.append(program)
