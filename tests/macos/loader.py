"""Loads a Mach-O executable at a random address, and refuses what XNU or dyld would.

Each check names the function of theirs that makes it. It shares no code with esoc's linker, and loads lld's output too.
"""

import ctypes
import hashlib
import io
import itertools
import struct
from collections.abc import Callable, Iterator
from typing import NamedTuple

from processor import ARM64_CPU, PROCESSORS, WORD_MASK, Processor, Unsupported, word_at

MH_MAGIC_64, MH_EXECUTE = 0xFEED_FACF, 2
MH_DYLDLINK, MH_TWOLEVEL, MH_PIE = 0x4, 0x80, 0x20_0000
LC_SYMTAB, LC_DYSYMTAB, LC_LOAD_DYLIB, LC_LOAD_DYLINKER, LC_SEGMENT_64 = 0x2, 0xB, 0xC, 0xE, 0x19
LC_UUID, LC_CODE_SIGNATURE, LC_BUILD_VERSION = 0x1B, 0x1D, 0x32
LC_DYLD_INFO_ONLY, LC_MAIN = 0x8000_0022, 0x8000_0028
READ, WRITE, EXECUTE = 1, 2, 4

# The commands that there must be one of, and the size of each that has a fixed one.
REQUIRED_COMMANDS = {
    LC_SYMTAB: 24,
    LC_DYSYMTAB: 80,
    LC_UUID: 24,
    LC_DYLD_INFO_ONLY: 48,
    LC_MAIN: 24,
    LC_BUILD_VERSION: None,
    LC_LOAD_DYLIB: None,
    LC_LOAD_DYLINKER: None,
}
PERMISSIONS = {b"__PAGEZERO": 0, b"__TEXT": READ | EXECUTE, b"__DATA": READ | WRITE, b"__LINKEDIT": READ}


class Segment(NamedTuple):
    name: bytes
    address: int
    size: int
    offset: int
    stored: int
    permissions: int


def require(condition: bool, complaint: str) -> None:
    if not condition:
        raise Unsupported(f"macOS would refuse it: {complaint}")


class Executable:
    def __init__(self, data: bytes) -> None:
        self.data = data
        require(len(data) >= 32, "it has no header")
        magic, cpu, _, kind, count, length, flags = struct.unpack_from("<7I", data)
        self.cpu: int = cpu
        # XNU's parse_machfile
        require((magic, kind) == (MH_MAGIC_64, MH_EXECUTE) and cpu in PROCESSORS, "it is no Mach-O executable")
        require(~flags & (MH_DYLDLINK | MH_TWOLEVEL | MH_PIE) == 0, "it is static or cannot be moved")

        self.commands: dict[int, list[bytes]] = {}
        position = 32
        for _ in range(count):
            command, size = struct.unpack_from("<2I", data, position)
            # dyld's validStructureLoadCommands
            require(size % 8 == 0 and REQUIRED_COMMANDS.get(command) in (None, size), f"{command:#x} has a wrong size")
            self.commands.setdefault(command, []).append(data[position : position + size])
            position += size
        require(position == 32 + length, "the commands do not fill their space")
        for command in REQUIRED_COMMANDS:
            require(len(self.commands.get(command, [])) == 1, f"it needs one command {command:#x}")
        require(self.path(LC_LOAD_DYLINKER) == b"/usr/lib/dyld", "it names another loader")
        require(self.path(LC_LOAD_DYLIB) == b"/usr/lib/libSystem.B.dylib", "it names another library")

        self.segments = [self.read_segment(command) for command in self.commands[LC_SEGMENT_64]]
        self.check_segments()
        self.check_tables()
        if cpu == ARM64_CPU or LC_CODE_SIGNATURE in self.commands:
            self.check_signature()

    def load(self, processor: Processor, address_of: Callable[[str], int]) -> int:
        """Gives the entry point. `address_of` finds a function of libSystem."""
        text, last = self.segments[1], self.segments[-1]
        slide = processor.allocate(last.address + last.size - text.address) - text.address
        for segment in self.segments[1:]:
            ctypes.memmove(segment.address + slide, self.data[segment.offset :], segment.stored)
            processor.emulator.mem_protect(
                segment.address + slide, processor.whole_pages(segment.size), segment.permissions
            )
        rebases, binds, _, lazy_binds, _ = (self.data[start : start + size] for start, size in self.dyld_tables())
        for index, offset in read_rebases(Opcodes(rebases)):
            word_at(self.pointer_address(index, offset) + slide).value += slide
        for index, offset, name, addend in itertools.chain(read_binds(Opcodes(binds)), read_binds(Opcodes(lazy_binds))):
            word_at(self.pointer_address(index, offset) + slide).value = address_of(name) + addend
        (entry,) = self.fields(LC_MAIN, "Q")
        require(entry < text.stored, "the entry point is outside the code")
        return text.address + slide + entry

    def fields(self, command: int, layout: str) -> tuple[int, ...]:
        return struct.unpack_from("<" + layout, self.commands[command][0], 8)

    def path(self, command: int) -> bytes:
        path, end, _ = self.commands[command][0][self.fields(command, "I")[0] :].partition(b"\0")
        require(bool(end), "a path has no end")
        return path

    def dyld_tables(self) -> list[tuple[int, int]]:
        fields = self.fields(LC_DYLD_INFO_ONLY, "10I")
        return list(zip(fields[::2], fields[1::2]))

    def read_segment(self, command: bytes) -> Segment:
        """dyld's validSemanticsSingleSegment"""
        name, address, size, offset, stored, _, permissions, sections = struct.unpack_from("<16s4Q3I", command, 8)
        require(len(command) == 72 + 80 * sections, "a segment's command has a wrong size")
        for index in range(sections):
            start, length = struct.unpack_from("<2Q", command, 72 + 80 * index + 32)
            require(address <= start and start + length <= address + size, "a section is outside its segment")
        name = name.rstrip(b"\0")
        require(PERMISSIONS.get(name, permissions) == permissions, f"{name} has wrong permissions")
        require(stored <= size and offset + stored <= len(self.data), f"{name} is too large")
        return Segment(name, address, size, offset, stored, permissions)

    def check_segments(self) -> None:
        """XNU's load_segment and load_machfile, and dyld's validSemanticsSegments"""
        zero, text, *_, last = self.segments
        require(zero[:3] == (b"__PAGEZERO", 0, 1 << 32), "the first 4 GiB are not reserved")
        require((text.name, text.offset) == (b"__TEXT", 0), "__TEXT does not start the file")
        require((last.name, last.offset + last.stored) == (b"__LINKEDIT", len(self.data)), "__LINKEDIT is not last")
        page = PROCESSORS[self.cpu].PAGE_BYTES
        for before, after in itertools.pairwise(self.segments):
            require(after.address % page == after.offset % page == 0, f"{after.name!r} starts within a page")
            require(before.address + before.size <= after.address, f"{after.name!r} overlaps in memory")
            require(before.offset + before.stored <= after.offset, f"{after.name!r} overlaps in the file")

    def check_tables(self) -> None:
        """dyld's validStructureLinkedit"""
        symbols, count, names, names_size = self.fields(LC_SYMTAB, "4I")
        first_local, local, first_defined, defined, first_undefined, undefined = self.fields(LC_DYSYMTAB, "6I")
        bounds = (first_local, first_defined, first_undefined, count)
        require(bounds == (0, local, local + defined, local + defined + undefined), "the symbols are not in three runs")
        tables = [(start, size, 8) for start, size in [*self.dyld_tables(), (symbols, 16 * count)]]
        tables.append((names, names_size, 1))
        if LC_CODE_SIGNATURE in self.commands:
            start, size = self.fields(LC_CODE_SIGNATURE, "2I")
            tables.append((start, size, 16))
        end = self.segments[-1].offset
        for start, size, alignment in sorted(table for table in tables if table[1]):
            require(start >= end and start % alignment == 0, "a table of __LINKEDIT overlaps or is not aligned")
            end = start + size
        require(end <= len(self.data), "a table is outside __LINKEDIT")

    def check_signature(self) -> None:
        """XNU's cs_validate_csblob and cs_validate_page"""
        require(LC_CODE_SIGNATURE in self.commands, "it is not signed")
        start, size = self.fields(LC_CODE_SIGNATURE, "2I")
        magic, length, count, slot, offset = struct.unpack_from(">5I", self.data, start)
        require((magic, count, slot) == (0xFADE_0CC0, 1, 0) and length <= size, "the signature has no directory")
        directory = self.data[start + offset : start + length]
        magic, length, _, flags, hashes, _, _, pages, limit, *hashing = struct.unpack_from(">9I4B", directory)
        ad_hoc, sha256_of_4096_bytes = 0x2, [32, 2, 0, 12]
        require(magic == 0xFADE_0C02 and length <= len(directory) and flags & ad_hoc != 0, "it is not signed ad hoc")
        require(hashing == sha256_of_4096_bytes and limit == start, "the signature does not cover the file")
        digests = [hashlib.sha256(self.data[page : min(page + 4096, limit)]).digest() for page in range(0, limit, 4096)]
        require(directory[hashes : hashes + 32 * pages] == b"".join(digests), "a page does not match its signature")

    def pointer_address(self, index: int, offset: int) -> int:
        """dyld's invalidRebaseState and invalidBindState"""
        segment, offset = self.segments[index], offset & WORD_MASK
        require(segment.permissions == READ | WRITE and offset + 8 <= segment.size, "a pointer cannot be written")
        return segment.address + offset


class Opcodes(io.BytesIO):
    """A program for dyld. Each byte is an operation and a small operand, which others may follow."""

    def operations(self) -> Iterator[tuple[int, int]]:
        while byte := self.read(1):
            yield byte[0] & 0xF0, byte[0] & 0x0F

    def number(self, is_signed: bool = False) -> int:
        """LEB128"""
        value, shift, byte = 0, 0, 0x80
        while byte & 0x80:
            byte = self.read(1)[0]
            value, shift = value | (byte & 0x7F) << shift, shift + 7
        return value - (1 << shift) if is_signed and byte & 0x40 else value

    def name(self) -> str:
        return b"".join(iter(lambda: self.read(1), b"\0")).decode()


def read_rebases(opcodes: Opcodes) -> Iterator[tuple[int, int]]:
    """The segment and offset of each pointer into the executable."""
    segment = offset = kind = 0
    for operation, operand in opcodes.operations():
        count = skip = 0
        match operation:
            case 0x00:
                return
            case 0x10:
                kind = operand
            case 0x20:
                segment, offset = operand, opcodes.number()
            case 0x30:
                offset += opcodes.number()
            case 0x40:
                offset += 8 * operand
            case 0x50:
                count = operand
            case 0x60:
                count = opcodes.number()
            case 0x70:
                count, skip = 1, opcodes.number()
            case 0x80:
                count, skip = opcodes.number(), opcodes.number()
            case _:
                raise Unsupported(f"rebase opcode {operation:#x}")
        for _ in range(count):
            require(kind == 1, "a rebase is not of a pointer")
            yield segment, offset
            offset += 8 + skip


def read_binds(opcodes: Opcodes) -> Iterator[tuple[int, int, str, int]]:
    """The segment, offset, symbol and addend of each pointer into libSystem."""
    segment = offset = library = addend = 0
    name = ""
    for operation, operand in opcodes.operations():
        match operation:
            case 0x00:
                # It ends each of the lazy binds.
                pass
            case 0x10:
                library = operand
            case 0x40:
                name = opcodes.name()
            case 0x50:
                require(operand == 1, "a bind is not of a pointer")
            case 0x60:
                addend = opcodes.number(is_signed=True)
            case 0x70:
                segment, offset = operand, opcodes.number()
            case 0x80:
                offset += opcodes.number()
            case 0x90:
                require(library == 1, f"{name} is in no library")
                yield segment, offset, name, addend
                offset += 8
            case _:
                raise Unsupported(f"bind opcode {operation:#x}")
