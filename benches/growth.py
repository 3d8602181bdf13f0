#!/usr/bin/env python3
"""Checks that ten times the source takes at most fifteen times the build time and memory.

Each shape of program is built at its size and at a tenth of it. It then checks that some small sources, each of
which would send one analysis astray, build quickly. Time is CPU time, over all threads.
"""

import argparse
import os
import random
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path
from typing import NamedTuple

MOST_GROWTH = 15
MOST_SECONDS, MOST_MEGABYTES = 1.5, 150


class Shape(NamedTuple):
    """`name` is the file's, so it gives the language too."""

    name: str
    size: int
    source: Callable[[int], str]
    flags: tuple[str, ...] = ()


class Cost(NamedTuple):
    seconds: float
    megabytes: float


def signs(number: int) -> str:
    return "(" + f"{number % 65536:b}".replace("1", "+").replace("0", "-") + ")"


def each(count: int, piece: Callable[[int], str]) -> str:
    return "".join(map(piece, range(count)))


def plus_jumps(count: int) -> str:
    choose = random.Random(1).randrange

    def line(index: int) -> str:
        word, other = f"[{signs(choose(16))}]", f"[{signs(choose(16))}]"
        back = signs(max(1, index - choose(20)))
        forms = [f"{word} {other}+{signs(index)};", f"[{word}] {other}++;", f"{word}-+{other}{{{back}}}"]
        return [*forms, f"{word}!;", f"{word}+-+{signs(index)}{{{other}}}"][index % 5] + "\n"

    return each(count, line)


def shift_jumps(count: int) -> str:
    generator = random.Random(1)

    def line(index: int) -> str:
        one, other = generator.sample(["$A", "$B", "$C", "$D", "$E", "$F", "@0", "@1", "@2"], 2)
        back = max(1, index - generator.randrange(20))
        forms = [f"{one}*#3+#{index}>{other}", f"{one}%#7>@{other}", f"{one}_LT_{other}?^{back}:#0"]
        return [*forms, f"_PRINT_ {one}", f"{one}_EQ_#{index}?^{other}:#0"][index % 5] + "\n"

    return each(count, line)


def fortyone_function(index: int) -> str:
    return (
        f"Define a function called step{index} of _n that takes a number called _n and outputs a number.\n"
        f"Exit the function and output _n * 3 % {index + 2}.\n"
        f"Set the value of _x to step{index} of _x.\n"
    )


def fortyone(body: str) -> str:
    return f"Define a number called _x with a value of 1.\n{body}Say _x.\n"


def wide_loop(piece: str, count: int) -> str:
    return ",[-" + piece * count + "<" * count + "]"


def doubling(first: str, count: int) -> str:
    return f"|d0:{first}|" + each(count, lambda i: f"|d{i + 1}:{{d{i}}}{{d{i}}}|") + f"{{d{count}}}"


def fortyone_callers(count: int) -> str:
    def function(index: int) -> str:
        callees = [f"(step{(index * factor + 1) % count} of (_n - 1))" for factor in (1, 7)]
        return (
            f"Define a function called step{index} of _n that takes a number called _n and outputs a number.\n"
            "If _n < 1: exit the function and output 1.\n"
            f"Exit the function and output {' + '.join(callees)}.\n"
        )

    return fortyone(each(count, function) + "Set the value of _x to step0 of _x.\n")


SHAPES = [
    Shape("straight.b", 200_000, lambda n: ",>+.<" * n),
    Shape("loops.b", 400_000, lambda n: ",[.>]" * n),
    Shape("nest.b", 10_000, lambda n: ",[>" * n + "<-]" * n),
    Shape("straight.bfpp", 100_000, lambda n: '~^>v!p"ab"<<<' * n),
    Shape("loops.bfpp", 100_000, lambda n: "~[p>](o)" * n),
    Shape("nest.bfpp", 5_000, lambda n: "~[>~(" * n + "p)<-]" * n),
    Shape("definitions.bfpp", 100_000, lambda n: "|d0:~|{d%d}" % n + each(n, lambda i: f"|d{i + 1}:{{d{i}}}+p|")),
    Shape("straight.ppp", 100_000, lambda n: each(n, lambda i: f"[[{signs(i)}]] [(+)]++{signs(i)};\n")),
    Shape("loops.ppp", 30_000, lambda n: each(n, lambda i: f"[[(+)]] [(-)];\n[(+)]--{{{signs(2 * i + 1)}}}\n")),
    Shape("jumps.ppp", 50_000, plus_jumps),
    Shape("nest.ppp", 1_000, lambda n: ("[(+)+" * n + "(+)" + "]" * n + "!;\n") * 20),
    Shape("expression.ppp", 100_000, lambda n: "[(+)]++[[(-)]]+" * n + "(+)!;"),
    Shape("straight.shift", 100_000, lambda n: each(n, lambda i: f"$A*#3+@{i}>$A\n")),
    Shape("loops.shift", 50_000, lambda n: each(n, lambda i: f"$A+$B>@$B\n$B+~#1>$B?^{2 * i + 1}:#0\n")),
    Shape("jumps.shift", 50_000, shift_jumps),
    Shape("nest.shift", 1_000, lambda n: ("_PRINT_ " + "@($A+" * n + "#1" + ")" * n + "\n") * 20),
    Shape("overlaps.shift", 20_000, lambda n: each(n, lambda i: f"($B+#1>$B)_LT_#{i}?^{max(1, i - 150)}:#0\n")),
    Shape("expression.shift", 100_000, lambda n: "_PRINT_ " + "$A*@$B+" * n + "#1"),
    Shape("arguments.shift", 100_000, lambda n: "_PRINT_" + " @$A" * n),
    Shape("straight.41pp", 20_000, lambda n: fortyone("Set the value of _x to _x * 3 % 7.\n" * n)),
    Shape("loops.41pp", 10_000, lambda n: fortyone("While _x < 9: set the value of _x to _x + 2.\n" * n)),
    Shape("nest.41pp", 1_000, lambda n: fortyone("If _x < 9: Do the following:\nSay _x.\n" * n + "That's all.\n" * n)),
    Shape("expression.41pp", 20_000, lambda n: fortyone("Say " + "_x * _x + " * n + "1.\n")),
    Shape("functions.41pp", 5_000, lambda n: fortyone(each(n, fortyone_function))),
]

SMALL_SOURCES = [
    Shape("guards.b", 300, lambda n: wide_loop(">" + "+" * 16 + "-" * 15, n), ("--overflow", "error")),
    Shape("additions.b", 30_000, lambda n: wide_loop(">+", n)),
    Shape("transfers.b", 10_000, lambda n: wide_loop(">[-<+>]", n)),
    Shape("clears.b", 19_000, lambda n: wide_loop(">[-]", n)),
    Shape("debugged.b", 3_500, lambda n: "," + "[->+<]>[.>]" * n, ("-g",)),
    Shape("writes.bfpp", 22, lambda n: doubling("~p", n)),
    Shape("moves.bfpp", 24, lambda n: doubling(">^", n)),
    Shape("callers.41pp", 1_000, fortyone_callers),
]


def build(esoc: str, shape: Shape, size: int) -> Cost:
    with tempfile.TemporaryDirectory() as folder:
        source = Path(folder, shape.name)
        source.write_text(shape.source(size))
        child = subprocess.Popen([esoc, "build", "-w", *shape.flags, source, "-o", Path(folder, "program")])
        _, status, usage = os.wait4(child.pid, 0)
        child.returncode = os.waitstatus_to_exitcode(status)
    if child.returncode != 0:
        sys.exit(f"{shape.name} does not build at size {size}")
    return Cost(usage.ru_utime + usage.ru_stime, usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10))


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("esoc", help="the compiler to measure, such as target/release/esoc")
    parser.add_argument("--filter", default="", help="only the shapes whose name holds this text")
    parser.add_argument("--scale", type=float, default=1.0, help="multiplies every size; at most 1 for the nests")
    arguments = parser.parse_args()

    print(f"{'shape':18}{'size':>8}{'seconds':>9}{'growth':>8}{'MB':>7}{'growth':>8}")
    failures = 0
    for shape in (shape for shape in SHAPES if arguments.filter in shape.name):
        tenth = int(shape.size * arguments.scale) // 10
        small, large = build(arguments.esoc, shape, tenth), build(arguments.esoc, shape, tenth * 10)
        time, memory = large.seconds / small.seconds, large.megabytes / small.megabytes
        too_steep = max(time, memory) > MOST_GROWTH
        failures += too_steep
        figures = f"{tenth * 10:8}{large.seconds:9.2f}{time:8.1f}{large.megabytes:7.0f}{memory:8.1f}"
        print(f"{shape.name:18}{figures}{'  too steep' * too_steep}", flush=True)
    for shape in (shape for shape in SMALL_SOURCES if arguments.filter in shape.name):
        cost = build(arguments.esoc, shape, shape.size)
        too_dear = cost.seconds > MOST_SECONDS or cost.megabytes > MOST_MEGABYTES
        failures += too_dear
        print(
            f"{shape.name:18}{shape.size:8}{cost.seconds:9.2f}{cost.megabytes:15.0f}{'  too dear' * too_dear}",
            flush=True,
        )
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(main())
