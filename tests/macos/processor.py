"""An emulated processor, and macOS's calling convention for it.

The program's memory is this process's own, at the same addresses, so a pointer can go straight to the host's C library.
"""

import ctypes
import mmap
import signal
from collections.abc import Callable
from typing import ClassVar

import unicorn
from unicorn import arm64_const, x86_const

WORD_MASK = (1 << 64) - 1
STACK_BYTES = 8 << 20
# A function may keep data this far below its stack pointer.
RED_ZONE_BYTES = 128
# The processor stops after this many instructions, so that a signal can reach a loop that calls nothing.
SLICE_INSTRUCTIONS = 1_000_000

libc = ctypes.CDLL(None, use_errno=True)
libc.mmap.restype = ctypes.c_long
libc.mmap.argtypes = [ctypes.c_long] * 6


class Unsupported(Exception):
    """The program does something that macOS refuses, or that is not emulated."""


def word_at(address: int) -> ctypes.c_uint64:
    return ctypes.c_uint64.from_address(address)


class Processor:
    ARCHITECTURE: ClassVar[tuple[int, int]]
    MODEL: ClassVar[int]
    PAGE_BYTES: ClassVar[int]
    RETURN: ClassVar[bytes]
    ARGUMENTS: ClassVar[list[int]]
    RESULT: ClassVar[int]
    STACK_POINTER: ClassVar[int]
    PROGRAM_COUNTER: ClassVar[int]

    def __init__(self) -> None:
        self.emulator = unicorn.Uc(*self.ARCHITECTURE)
        self.emulator.ctl_set_cpu_model(self.MODEL)
        self.emulator.ctl_set_tlb_mode(unicorn.UC_TLB_VIRTUAL)
        self.emulator.hook_add(unicorn.UC_HOOK_TLB_FILL, self.on_tlb_miss)
        self.write(self.STACK_POINTER, self.allocate(STACK_BYTES) + STACK_BYTES)
        # Each signal that has come, and the address of its handler.
        self.pending: dict[int, int] = {}

        # A page of return instructions. The first only returns, the second ends `call`, and the rest are `functions`.
        self.functions: dict[int, Callable[[], int]] = {}
        self.plain_return = self.allocate(self.PAGE_BYTES)
        self.end_of_call = self.plain_return + len(self.RETURN)
        ctypes.memmove(self.plain_return, self.RETURN * (self.PAGE_BYTES // len(self.RETURN)), self.PAGE_BYTES)
        self.emulator.mem_protect(self.plain_return, self.PAGE_BYTES, mmap.PROT_READ | mmap.PROT_EXEC)
        first, last = self.end_of_call + len(self.RETURN), self.plain_return + self.PAGE_BYTES - 1
        self.emulator.hook_add(unicorn.UC_HOOK_CODE, self.on_function, begin=first, end=last)

    def allocate(self, size: int) -> int:
        """Gives zeroed pages that can be read and written, or raises OSError."""
        size = self.whole_pages(size)
        no_reserve = 0x4000
        flags = mmap.MAP_PRIVATE | mmap.MAP_ANONYMOUS | no_reserve
        start: int = libc.mmap(0, size + self.PAGE_BYTES, mmap.PROT_READ | mmap.PROT_WRITE, flags, -1, 0)
        if start == -1:
            raise OSError(ctypes.get_errno(), "mmap")
        address = self.whole_pages(start)
        self.emulator.mem_map_ptr(address, size, mmap.PROT_READ | mmap.PROT_WRITE, address)
        return address

    def whole_pages(self, size: int) -> int:
        return size + -size % self.PAGE_BYTES

    def read(self, register: int) -> int:
        value: int = self.emulator.reg_read(register)
        return value

    def write(self, register: int, value: int) -> None:
        self.emulator.reg_write(register, value & WORD_MASK)

    def add_function(self, body: Callable[[], int]) -> int:
        """Gives an address at which the program can call `body`."""
        address = self.end_of_call + len(self.RETURN) * (len(self.functions) + 1)
        self.functions[address] = body
        return address

    def argument(self, index: int) -> int:
        return self.read(self.ARGUMENTS[index])

    def variadic_argument(self, fixed: int) -> int:
        """The first argument after the `fixed` ones that the function declares."""
        raise NotImplementedError

    def set_return_address(self, address: int) -> None:
        raise NotImplementedError

    def is_stack_aligned_on_entry(self) -> bool:
        raise NotImplementedError

    def call(self, address: int, arguments: list[int]) -> int:
        """Runs a function of the program, and any signal handlers meanwhile."""
        self.write(self.STACK_POINTER, (self.read(self.STACK_POINTER) - RED_ZONE_BYTES) & -16)
        self.set_return_address(self.end_of_call)
        for register, value in zip(self.ARGUMENTS, arguments):
            self.write(register, value)
        while address != self.end_of_call:
            self.emulator.emu_start(address, self.end_of_call, count=SLICE_INSTRUCTIONS)
            address = self.read(self.PROGRAM_COUNTER)
            self.deliver_signals()
        return self.read(self.RESULT)

    def on_tlb_miss(self, _emulator: object, address: int, access: int, entry: ctypes.Structure, _data: object) -> bool:
        """Left to itself, unicorn treats each store as one that may change code, which is five times slower."""
        entry.paddr = address
        entry.perms = mmap.PROT_READ | (mmap.PROT_EXEC if access == unicorn.UC_MEM_FETCH else mmap.PROT_WRITE)
        return True

    def on_function(self, _emulator: object, address: int, _size: int, _data: object) -> None:
        if not self.is_stack_aligned_on_entry():
            raise Unsupported("the stack is not aligned at a call")
        self.write(self.RESULT, self.functions[address]())
        if self.pending:
            self.write(self.PROGRAM_COUNTER, self.plain_return)
            self.emulator.emu_stop()

    def deliver_signals(self) -> None:
        while self.pending:
            number, handler = self.pending.popitem()
            registers = self.emulator.context_save()
            blocked = signal.pthread_sigmask(signal.SIG_BLOCK, [number])
            self.call(handler, [number])
            signal.pthread_sigmask(signal.SIG_SETMASK, blocked)
            self.emulator.context_restore(registers)


class Arm64(Processor):
    ARCHITECTURE = (unicorn.UC_ARCH_ARM64, unicorn.UC_MODE_ARM)
    MODEL = arm64_const.UC_CPU_ARM64_MAX
    PAGE_BYTES = 16 << 10
    RETURN = bytes.fromhex("c0035fd6")
    ARGUMENTS: ClassVar = [arm64_const.UC_ARM64_REG_X0 + index for index in range(8)]
    RESULT = arm64_const.UC_ARM64_REG_X0
    STACK_POINTER = arm64_const.UC_ARM64_REG_SP
    PROGRAM_COUNTER = arm64_const.UC_ARM64_REG_PC

    def variadic_argument(self, fixed: int) -> int:
        # Apple passes them all on the stack, where Linux goes on with the registers.
        return word_at(self.read(self.STACK_POINTER)).value

    def set_return_address(self, address: int) -> None:
        self.write(arm64_const.UC_ARM64_REG_LR, address)

    def is_stack_aligned_on_entry(self) -> bool:
        return self.read(self.STACK_POINTER) % 16 == 0


class X64(Processor):
    ARCHITECTURE = (unicorn.UC_ARCH_X86, unicorn.UC_MODE_64)
    MODEL = x86_const.UC_CPU_X86_PENRYN
    PAGE_BYTES = 4 << 10
    RETURN = bytes.fromhex("c3")
    ARGUMENTS: ClassVar = [
        x86_const.UC_X86_REG_RDI,
        x86_const.UC_X86_REG_RSI,
        x86_const.UC_X86_REG_RDX,
        x86_const.UC_X86_REG_RCX,
        x86_const.UC_X86_REG_R8,
        x86_const.UC_X86_REG_R9,
    ]
    RESULT = x86_const.UC_X86_REG_RAX
    STACK_POINTER = x86_const.UC_X86_REG_RSP
    PROGRAM_COUNTER = x86_const.UC_X86_REG_RIP

    def __init__(self) -> None:
        super().__init__()
        # SSE is off until a kernel turns it on.
        self.write(x86_const.UC_X86_REG_CR4, 1 << 9)

    def variadic_argument(self, fixed: int) -> int:
        return self.argument(fixed)

    def set_return_address(self, address: int) -> None:
        top = self.read(self.STACK_POINTER) - 8
        word_at(top).value = address
        self.write(self.STACK_POINTER, top)

    def is_stack_aligned_on_entry(self) -> bool:
        return self.read(self.STACK_POINTER) % 16 == 8


ARM64_CPU = 0x0100_000C
X64_CPU = 0x0100_0007
PROCESSORS: dict[int, type[Processor]] = {ARM64_CPU: Arm64, X64_CPU: X64}
