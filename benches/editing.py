#!/usr/bin/env python3
"""Times how long `esoc lsp` takes to answer an edit to a 41++ file of 5,000 lines."""

from __future__ import annotations

import argparse
import json
import statistics
import subprocess
import time
from typing import IO

URI = "file:///editing/large.41pp"
RUNS = 20

FUNCTION = """\
Define a function called the score{0} of _items that takes an array of number called _items and outputs a number.
    Define a number called _sum.
    For each _item in _items:
        If _item % 2 = 0 and _item > {0}:
            Set the value of _sum to _sum + _item * _item.
        Otherwise:
            Set the value of _sum to _sum - (the length of _items).
    Say 'the score is ' joined with (_sum as a string).
    Exit the function and output _sum.
Say the score{0} of _all.
"""

# Each is typed on a line of its own, in the middle of the file.
EDITS = {
    "A sound sentence": "Say the length of _all.",
    "A misspelt variable": "Say the length of _al.",
    "Half a sentence": "Set the value of (the",
}


def send(stream: IO[bytes], **message: object) -> None:
    body = json.dumps({"jsonrpc": "2.0", **message}).encode()
    stream.write(b"Content-Length: %d\r\n\r\n%s" % (len(body), body))
    stream.flush()


def receive(stream: IO[bytes]) -> bytes:
    length = int(stream.readline().split()[1])
    stream.readline()
    return stream.read(length)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("esoc", nargs="?", default="target/release/esoc")
    command = [parser.parse_args().esoc, "lsp"]
    text = "Define an array of number called _all.\n"
    text += "".join(FUNCTION.format(index) for index in range(250)) + "\n"
    line = text.count("\n") - 1
    text += "".join(FUNCTION.format(index) for index in range(250, 500))
    whole_line = {
        "start": {"line": line, "character": 0},
        "end": {"line": line, "character": 1000},
    }

    pipe = subprocess.PIPE
    with subprocess.Popen(command, stdin=pipe, stdout=pipe) as server:
        assert server.stdin and server.stdout
        send(server.stdin, id=0, method="initialize", params={"capabilities": {}})
        receive(server.stdout)
        opened = {"textDocument": {"uri": URI, "version": 0, "text": text}}
        send(server.stdin, method="textDocument/didOpen", params=opened)
        assert b'"diagnostics":[]' in receive(server.stdout)

        print("| Edit | Median | Worst |\n|---|--:|--:|")
        for title, typed in EDITS.items():
            times = []
            for version in range(RUNS):
                change = {
                    "textDocument": {"uri": URI, "version": version},
                    "contentChanges": [{"range": whole_line, "text": typed}],
                }
                started = time.perf_counter()
                send(server.stdin, method="textDocument/didChange", params=change)
                receive(server.stdout)
                times.append(1000 * (time.perf_counter() - started))
            median = statistics.median(times)
            print(f"| {title} | {median:.0f} ms | {max(times):.0f} ms |")


if __name__ == "__main__":
    main()
