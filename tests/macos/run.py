#!/usr/bin/env python3
"""Runs one of esoc's macOS executables on Linux, on the unicorn emulator.

    esoc test examples --target aarch64-macos,x86_64-macos --runner tests/macos/run.py

`loader` stands in for the kernel and dyld, `libsystem` for the system's library, and `processor` runs the code.
A run proves the code, the relocations and the calling convention. It proves nothing about macOS itself.

ESOC_LARGEST_MAPPING is the most bytes that one `mmap` may get. A 41++ program then takes a smaller stack, which an
endless recursion fills in seconds and not in minutes.
"""

import os
import signal
import sys

sys.dont_write_bytecode = True

from libsystem import LibSystem
from loader import Executable
from processor import PROCESSORS, Unsupported
from unicorn import UcError

# No program gives it, so a fault of the executable or of the emulator cannot pass for a result.
REFUSED_STATUS = 125


def main(arguments: list[str]) -> int:
    if arguments in ([], ["--help"]):
        print(__doc__)
        return 0
    # Undo what Python has set up for itself.
    signal.signal(signal.SIGPIPE, signal.SIG_DFL)
    signal.signal(signal.SIGXFSZ, signal.SIG_DFL)
    if signal.getsignal(signal.SIGINT) is signal.default_int_handler:
        signal.signal(signal.SIGINT, signal.SIG_DFL)
    try:
        with open(arguments[0], "rb") as file:
            executable = Executable(file.read())
        processor = PROCESSORS[executable.cpu]()
        library = LibSystem(processor)
        entry = executable.load(processor, library.address_of)
        return processor.call(entry, [len(arguments), library.string_list(map(os.fsencode, arguments))])
    except (OSError, Unsupported, UcError) as error:
        print(f"{arguments[0]}: cannot be emulated: {error}", file=sys.stderr)
        return REFUSED_STATUS


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
