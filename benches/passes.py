#!/usr/bin/env python3
"""Measures what each pass gains in run time and costs in build time, by building without it.

It takes the programs of one model that have a NAME.out beside them, and checks every output. Times are CPU times.
"""

import argparse
import math
import os
import shlex
import statistics
import subprocess
import sys
import tempfile
import tomllib
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

# Below this, a run is mostly the start of a process.
LEAST_SECONDS = 0.004
# A run without a pass is stopped once it has taken this many times as long as with it.
MOST_SLOWDOWN = 5


class Program(NamedTuple):
    source: Path
    flags: list[str]


class Effect(NamedTuple):
    """Times without the pass, over times with it."""

    name: str
    run: float
    build: float


def measure(command: Sequence[str | Path], stdin: Path, stdout: Path, limit: float) -> float:
    """The least of as many runs as fit in a fifth of a second, or `limit` if a run is stopped."""
    times: list[float] = []
    confine = f'ulimit -t {math.ceil(limit) + 1}; exec "$0" "$@"'
    while sum(times) < 0.2 and len(times) < 5:
        with stdin.open("rb") as source, stdout.open("wb") as sink:
            child = subprocess.Popen(["sh", "-c", confine, *command], stdin=source, stdout=sink)
        _, status, usage = os.wait4(child.pid, 0)
        child.returncode = os.waitstatus_to_exitcode(status)
        seconds = usage.ru_utime + usage.ru_stime
        if seconds >= limit:
            return limit
        if child.returncode != 0:
            sys.exit(f"{shlex.join(map(str, command))} failed")
        times.append(seconds)
    return min(times)


def build(esoc: str, program: Program, executable: Path, *flags: str) -> float:
    command = [esoc, "build", "-w", *program.flags, *flags, str(program.source), "-o", str(executable)]
    return measure(command, Path(os.devnull), Path(os.devnull), 600)


def run(program: Program, executable: Path, limit: float) -> float:
    stdin, stdout = program.source.with_suffix(".in"), executable.with_suffix(".out")
    seconds = measure([executable], stdin if stdin.exists() else Path(os.devnull), stdout, limit)
    if seconds < limit and stdout.read_bytes() != program.source.with_suffix(".out").read_bytes():
        sys.exit(f"{program.source} gives a wrong result as {executable.name}")
    return max(seconds, LEAST_SECONDS)


def pass_names(esoc: str, program: Program) -> list[str]:
    """The error for an unknown name lists the known ones."""
    command = [esoc, "check", "--skip-pass", "?", "--message-format", "human", str(program.source)]
    message = subprocess.run(command, capture_output=True, text=True, check=False).stderr
    return [name for name in message.split("the names are ")[1].replace(",", " ").split() if name != "all"]


def load(source: Path) -> Program:
    settings = source.with_suffix(".toml")
    flags = tomllib.loads(settings.read_text()).get("flags", []) if settings.exists() else []
    return Program(source, shlex.split(flags) if isinstance(flags, str) else flags)


def row(name: str, effects: list[Effect]) -> str:
    if not effects:
        return f"| `{name}` | 0 | | | | |"
    best, worst = max(effects, key=lambda effect: effect.run), min(effects, key=lambda effect: effect.run)
    most = f"over {MOST_SLOWDOWN}" if best.run >= MOST_SLOWDOWN * 0.999 else f"{best.run:.2f}"
    run_time = statistics.median(effect.run for effect in effects)
    build_time = statistics.median(effect.build for effect in effects)
    extremes = f"{most} ({best.name}) | {worst.run:.2f} ({worst.name})"
    return f"| `{name}` | {len(effects)} | {run_time:.2f} | {extremes} | {build_time:.2f} |"


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("esoc", help="the compiler to measure, such as target/release/esoc")
    parser.add_argument("sources", nargs="+", type=Path)
    parser.add_argument("--only", action="append", metavar="PASS", help="measure just this pass; it may be repeated")
    arguments = parser.parse_args()

    programs = [load(source) for source in arguments.sources if source.with_suffix(".out").exists()]
    effects: dict[str, list[Effect]] = {name: [] for name in arguments.only or pass_names(arguments.esoc, programs[0])}
    with tempfile.TemporaryDirectory() as folder:
        whole = Path(folder, "whole")
        for program in programs:
            build_time, run_time = build(arguments.esoc, program, whole), run(program, whole, 600)
            for name, found in effects.items():
                without = Path(folder, f"without-{name}")
                built = build(arguments.esoc, program, without, "--skip-pass", name)
                if without.read_bytes() != whole.read_bytes():
                    ran = run(program, without, MOST_SLOWDOWN * run_time)
                    found.append(Effect(program.source.stem, ran / run_time, built / build_time))
                    print(f"{program.source.name} {name}: {found[-1].run:.2f} {found[-1].build:.2f}", file=sys.stderr)

    print("| Without | Programs changed | Run time, median | Most | Least | Build time, median |")
    print("|---|--:|--:|--:|--:|--:|")
    for name, found in effects.items():
        print(row(name, found))
    return 0


if __name__ == "__main__":
    sys.exit(main())
