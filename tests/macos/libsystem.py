"""The functions that esoc's runtime takes from macOS, done by Linux.

Each method whose name starts with `c_` is one. Numbers and structures are translated where the two systems differ.
A flag or an option that is not translated stops the run, so that nothing is quietly ignored.
"""

import ctypes
import errno
import fcntl
import mmap
import os
import select
import signal
import socket
import stat
import struct
import termios
from collections.abc import Callable, Iterable
from typing import TypeVar

from processor import Processor, Unsupported, libc, word_at

# The errors that macOS numbers differently. Those below 35 are otherwise the same.
ERRORS = {
    errno.EAGAIN: 35,
    errno.EINPROGRESS: 36,
    errno.EAFNOSUPPORT: 47,
    errno.EADDRINUSE: 48,
    errno.EADDRNOTAVAIL: 49,
    errno.ENETUNREACH: 51,
    errno.ECONNABORTED: 53,
    errno.ECONNRESET: 54,
    errno.ENOTCONN: 57,
    errno.ETIMEDOUT: 60,
    errno.ECONNREFUSED: 61,
    errno.ELOOP: 62,
    errno.ENAMETOOLONG: 63,
    errno.EDQUOT: 69,
}
OPEN_FLAGS = {
    0x1: os.O_WRONLY,
    0x2: os.O_RDWR,
    0x4: os.O_NONBLOCK,
    0x8: os.O_APPEND,
    0x200: os.O_CREAT,
    0x400: os.O_TRUNC,
    0x800: os.O_EXCL,
    0x2_0000: os.O_NOCTTY,
    0x100_0000: os.O_CLOEXEC,
}
AF_INET, AF_INET6 = 2, 30
FAMILIES = {AF_INET: socket.AF_INET, AF_INET6: socket.AF_INET6}
SOL_SOCKET, SO_ERROR, SO_NWRITE = 0xFFFF, 0x1007, 0x1024
SOCKET_OPTIONS = {
    (SOL_SOCKET, 0x4): (socket.SOL_SOCKET, socket.SO_REUSEADDR),
    (6, 0x1): (socket.IPPROTO_TCP, socket.TCP_NODELAY),
}
# Those that have the same number on both systems.
SIGNALS = {number: number for number in (1, 2, 3, 5, 13, 14, 15, 24, 25, 26, 27)}

Key = TypeVar("Key")
Value = TypeVar("Value")


def translate(table: dict[Key, Value], key: Key, what: str) -> Value:
    if key not in table:
        raise Unsupported(f"{what} {key}")
    return table[key]


def translate_error(number: int) -> int:
    return ERRORS.get(number, number if number < 35 else errno.EIO)


def host(name: str, *arguments: int | bytes, wide: bool = False) -> int:
    """Calls Linux's C library, which unlike Python does not try again after a signal."""
    function = getattr(libc, name)
    function.restype = ctypes.c_long if wide else ctypes.c_int
    result: int = function(*(each if isinstance(each, bytes) else ctypes.c_long(each) for each in arguments))
    if result == -1:
        raise OSError(ctypes.get_errno(), name)
    return result


def store(address: int, layout: str, *values: int) -> None:
    ctypes.memmove(address, struct.pack(layout, *values), struct.calcsize(layout))


def fetch(address: int, layout: str) -> tuple[int, ...]:
    return struct.unpack(layout, ctypes.string_at(address, struct.calcsize(layout)))


def as_int(argument: int) -> int:
    """The upper half of a register that holds an `int` means nothing."""
    return ctypes.c_int(argument).value


class LibSystem:
    def __init__(self, processor: Processor) -> None:
        self.processor = processor
        self.errno = processor.allocate(4)
        self.handlers: dict[int, int] = {}

    def address_of(self, symbol: str) -> int:
        # A suffix such as $INODE64 picks the variant that arm64 always has.
        method = getattr(self, "c_" + symbol.lstrip("_").partition("$")[0], None)
        if method is None:
            raise Unsupported(f"the import {symbol}")
        body: Callable[..., int] = method
        registers = self.processor.ARGUMENTS[: body.__code__.co_argcount - 1]

        def call() -> int:
            try:
                return body(*map(self.processor.read, registers))
            except OSError as error:
                store(self.errno, "i", translate_error(error.errno or 0))
                return -1

        return self.processor.add_function(call)

    def keep(self, data: bytes) -> int:
        """Copies bytes to where the program can read them, with a zero after them."""
        address = self.processor.allocate(len(data) + 1)
        ctypes.memmove(address, data, len(data))
        return address

    def string_list(self, strings: Iterable[bytes]) -> int:
        return self.keep(b"".join(struct.pack("Q", self.keep(string)) for string in strings) + bytes(8))

    # The process

    def c_dyld_stub_binder(self) -> int:
        raise Unsupported("a lazy bind that was not listed")

    def c_error(self) -> int:
        return self.errno

    def c_exit(self, status: int) -> int:
        os._exit(status & 0xFF)

    def c_getpid(self) -> int:
        return os.getpid()

    def c_getenv(self, name: int) -> int:
        value = os.environb.get(ctypes.string_at(name))
        return 0 if value is None else self.keep(value)

    def c_arc4random_buf(self, buffer: int, length: int) -> int:
        return ctypes.memmove(buffer, os.urandom(length), length)

    def c_clock_gettime(self, clock: int, time: int) -> int:
        return host("clock_gettime", translate({0: 0, 6: 1}, as_int(clock), "clock"), time)

    # Memory

    def c_mmap(self, address: int, length: int, protection: int, flags: int) -> int:
        private_and_anonymous, no_reserve = 0x1002, 0x40
        wanted = (address, as_int(protection), as_int(flags) & ~no_reserve)
        if wanted != (0, mmap.PROT_READ | mmap.PROT_WRITE, private_and_anonymous):
            raise Unsupported(f"mmap of {wanted}")
        if length > int(os.environ.get("ESOC_LARGEST_MAPPING", length)):
            raise OSError(errno.ENOMEM, "mmap")
        return self.processor.allocate(length)

    def c_mprotect(self, address: int, length: int, protection: int) -> int:
        self.processor.emulator.mem_protect(address, self.pages_from(address, length), as_int(protection))
        return 0

    def c_munmap(self, address: int, length: int) -> int:
        length = self.pages_from(address, length)
        self.processor.emulator.mem_unmap(address, length)
        return host("munmap", address, length)

    def pages_from(self, address: int, length: int) -> int:
        if address % self.processor.PAGE_BYTES:
            raise OSError(errno.EINVAL, "not at a page")
        return self.processor.whole_pages(length)

    def c_memmove(self, to: int, source: int, length: int) -> int:
        ctypes.memmove(to, source, length)
        return to

    c_memcpy = c_memmove

    def c_memset(self, to: int, byte: int, length: int) -> int:
        ctypes.memset(to, byte & 0xFF, length)
        return to

    def c_bzero(self, to: int, length: int) -> int:
        return self.c_memset(to, 0, length)

    def c_memset_pattern16(self, to: int, pattern: int, length: int) -> int:
        return ctypes.memmove(to, ctypes.string_at(pattern, 16) * (length // 16 + 1), length)

    def c_memcmp(self, left: int, right: int, length: int) -> int:
        first, second = ctypes.string_at(left, length), ctypes.string_at(right, length)
        return (first > second) - (first < second)

    def c_strlen(self, text: int) -> int:
        return len(ctypes.string_at(text))

    # Files

    def c_open(self, path: int, flags: int) -> int:
        bits = (1 << bit for bit in range(32) if flags >> bit & 1)
        flags = sum(translate(OPEN_FLAGS, bit, "open's flag") for bit in bits)
        return host("open", path, flags, self.processor.variadic_argument(2) & 0o7777)

    def c_close(self, descriptor: int) -> int:
        return host("close", descriptor)

    def c_read(self, descriptor: int, buffer: int, length: int) -> int:
        return host("read", descriptor, buffer, length, wide=True)

    def c_write(self, descriptor: int, buffer: int, length: int) -> int:
        return host("write", descriptor, buffer, length, wide=True)

    def c_lseek(self, descriptor: int, offset: int, origin: int) -> int:
        return host("lseek", descriptor, offset, origin, wide=True)

    def c_ftruncate(self, descriptor: int, length: int) -> int:
        return host("ftruncate", descriptor, length)

    def c_isatty(self, descriptor: int) -> int:
        return os.isatty(as_int(descriptor))

    def c_fcntl(self, descriptor: int, command: int) -> int:
        command = translate({67: fcntl.F_DUPFD_CLOEXEC}, as_int(command), "fcntl")
        return host("fcntl", descriptor, command, self.processor.variadic_argument(2))

    def c_stat(self, path: int, status: int) -> int:
        return self.store_status(status, os.stat(ctypes.string_at(path)))

    def c_fstat(self, descriptor: int, status: int) -> int:
        return self.store_status(status, os.fstat(as_int(descriptor)))

    def store_status(self, address: int, status: os.stat_result) -> int:
        store(address, "IHHQ80xq40x", status.st_dev & 0xFFFF_FFFF, status.st_mode, 1, status.st_ino, status.st_size)
        return 0

    def c_poll(self, entries: int, count: int, milliseconds: int) -> int:
        if as_int(count) != 1:
            raise Unsupported("poll of several descriptors")
        if stat.S_ISCHR(os.fstat(fetch(entries, "i")[0]).st_mode):
            # As its manual says, macOS's does not support devices.
            store(entries + 6, "h", select.POLLNVAL)
            return 1
        return host("poll", entries, 1, milliseconds)

    def c_select(self, count: int, reading: int, writing: int, failing: int, timeout: int) -> int:
        if timeout:
            raise Unsupported("select with a time limit")
        return host("select", count, reading, writing, failing, 0)

    # Signals

    def c_sigaction(self, number: int, new: int, old: int) -> int:
        number = translate(SIGNALS, as_int(number), "signal")
        previous = signal.getsignal(number)
        if old:
            store(old, "Qii", previous if isinstance(previous, int) else self.handlers[number], 0, 0)
        if new:
            handler, mask, flags = fetch(new, "Qii")
            if mask or flags:
                raise Unsupported("sigaction with a mask or flags")
            self.handlers[number] = handler
            signal.signal(number, signal.Handlers(handler) if handler <= signal.SIG_IGN else self.on_signal)
        return 0

    def on_signal(self, number: int, _frame: object) -> None:
        self.processor.pending[number] = self.handlers[number]

    def c_sigprocmask(self, how: int, signals: int, old: int) -> int:
        if old:
            raise Unsupported("sigprocmask that asks for the mask")
        (bits,) = fetch(signals, "I")
        numbers = [translate(SIGNALS, bit + 1, "signal") for bit in range(32) if bits >> bit & 1]
        signal.pthread_sigmask(translate({1: signal.SIG_BLOCK, 2: signal.SIG_UNBLOCK}, as_int(how), "mask"), numbers)
        return 0

    def c_kill(self, process: int, number: int) -> int:
        return host("kill", process, translate(SIGNALS, as_int(number), "signal"))

    def c_setitimer(self, timer: int, times: int, old: int) -> int:
        # Microseconds are 32 bits wide on macOS, and 64 on Linux.
        return host("setitimer", timer, struct.pack("4q", *fetch(times, "qi4xqi4x")), old)

    def c_getitimer(self, timer: int, times: int) -> int:
        return host("getitimer", timer, times)

    # Sockets

    def c_socket(self, family: int, kind: int, protocol: int) -> int:
        return host("socket", translate(FAMILIES, as_int(family), "address family"), kind, protocol)

    def c_connect(self, descriptor: int, address: int, length: int) -> int:
        return host("connect", descriptor, self.host_address(address, as_int(length)), length)

    def c_bind(self, descriptor: int, address: int, length: int) -> int:
        return host("bind", descriptor, self.host_address(address, as_int(length)), length)

    def host_address(self, address: int, length: int) -> bytes:
        """On macOS an address starts with a byte for its length and one for its family."""
        data = ctypes.string_at(address, length)
        return struct.pack("H", translate(FAMILIES, data[1], "address family")) + data[2:]

    def c_listen(self, descriptor: int, backlog: int) -> int:
        return host("listen", descriptor, backlog)

    def c_accept(self, descriptor: int, address: int) -> int:
        if address:
            raise Unsupported("accept that asks for the peer")
        return host("accept", descriptor, 0, 0)

    def c_shutdown(self, descriptor: int, how: int) -> int:
        return host("shutdown", descriptor, how)

    def c_setsockopt(self, descriptor: int, level: int, name: int, value: int, length: int) -> int:
        option = translate(SOCKET_OPTIONS, (as_int(level), as_int(name)), "socket option")
        return host("setsockopt", descriptor, *option, value, length)

    def c_getsockopt(self, descriptor: int, level: int, name: int, value: int, length: int) -> int:
        option = (as_int(level), as_int(name))
        if option == (SOL_SOCKET, SO_NWRITE):
            return host("ioctl", descriptor, termios.TIOCOUTQ, value)
        if option != (SOL_SOCKET, SO_ERROR):
            raise Unsupported(f"socket option {option}")
        host("getsockopt", descriptor, socket.SOL_SOCKET, socket.SO_ERROR, value, length)
        store(value, "i", translate_error(fetch(value, "i")[0]))
        return 0

    def c_getaddrinfo(self, name: int, _service: int, _hints: int, result: int) -> int:
        """It knows numeric addresses alone, so that no test asks a name server."""
        try:
            found = socket.getaddrinfo(ctypes.string_at(name), 0, flags=socket.AI_NUMERICHOST)
        except socket.gaierror:
            no_such_name = 8
            return no_such_name
        host_family, *_, place = found[0]
        packed = socket.inet_pton(host_family, str(place[0]).partition("%")[0])
        if len(place) == 4:
            address = struct.pack("BB6x16sI", 28, AF_INET6, packed, place[3])
        else:
            address = struct.pack("BB2x4s8x", 16, AF_INET, packed)
        entry = struct.pack("4iI3Q", 0, address[1], socket.SOCK_STREAM, 0, len(address), 0, self.keep(address), 0)
        word_at(result).value = self.keep(entry)
        return 0

    def c_freeaddrinfo(self) -> int:
        return 0
