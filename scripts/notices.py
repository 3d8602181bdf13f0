#!/usr/bin/env python3
"""Writes the licence notices for other people's code into a folder, by default the current one.

LICENSE-RUNTIME       for the runtime, which is in every executable that esoc builds
LICENSE-THIRD-PARTY   for the crates in esoc itself
LICENSE-RUST.html     for Rust's standard library in esoc itself, as the Rust project gives it

It needs a Rust from rustup, which comes with the standard texts of the licences.
"""

import json
import re
import shutil
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).resolve().parent.parent
NOTICE_FILE = re.compile(r"licen[cs]e|copying|copyright|notice|unlicense", re.IGNORECASE)
# None of these asks for more than a notice. A crate that leaves no choice but another one stops the release.
ACCEPTED = {
    "MIT",
    "Apache-2.0",
    "Apache-2.0 WITH LLVM-exception",
    "BSD-2-Clause",
    "BSL-1.0",
    "ISC",
    "Unicode-3.0",
    "Zlib",
}
# It asks for no notice in machine code, and Rust has no copy of its text.
WITHOUT_NOTICE = "BSL-1.0"

RUNTIME_INTRODUCTION = """\
This program was built by esoc, and holds parts of esoc's runtime library. The runtime is made of the
code that is listed here. Each program holds only the parts that it uses."""
COMPILER_INTRODUCTION = """\
esoc holds the crates that are listed here. LICENSE-RUNTIME covers the runtime libraries that it carries,
and LICENSE-RUST.html covers Rust's standard library."""


class Component(NamedTuple):
    name: str
    licence: str
    holders: list[str]
    # Its own notices. Without any, the standard texts stand in.
    files: list[Path]


RUST_IN_RUNTIME = [
    Component(
        "Rust's core and alloc",
        "(MIT OR Apache-2.0) AND Unicode-3.0",
        ["The Rust Project Developers", "Unicode, Inc."],
        [],
    ),
    Component(
        "Rust's compiler-builtins",
        "MIT AND Apache-2.0 WITH LLVM-exception",
        ["The Rust Project Developers", "The contributors to LLVM's compiler-rt"],
        [],
    ),
]


def output(*command: str) -> str:
    return subprocess.run(command, cwd=ROOT, check=True, stdout=subprocess.PIPE, encoding="utf-8").stdout


def crates_in(package: str) -> list[Component]:
    """What is compiled into a package on any platform. Macros and build scripts only run during the build."""
    flags = ["--locked", "--target=all", "--edges=normal,no-proc-macro", "--prefix=none"]
    linked = {tuple(line.split()[:2]) for line in output("cargo", "tree", "--package", package, *flags).splitlines()}
    components = []
    for crate in json.loads(output("cargo", "metadata", "--locked", "--format-version=1"))["packages"]:
        if (crate["name"], "v" + crate["version"]) in linked:
            is_ours = crate["source"] is None
            folder = ROOT if is_ours else Path(crate["manifest_path"]).parent
            found = [path for path in sorted(folder.iterdir()) if path.is_file() and NOTICE_FILE.match(path.name)]
            files = [ROOT / "LICENSE-APACHE", ROOT / "LICENSE-MIT"] if is_ours else found
            holders = crate["authors"] or [f"The authors of {crate['name']}"]
            components.append(Component(f"{crate['name']} {crate['version']}", crate["license"] or "", holders, files))
    return sorted(components)


def chosen_licences(component: Component) -> list[str]:
    """One accepted licence from each list of choices in an SPDX expression."""
    chosen = []
    for choices in re.sub(r"[()]", "", component.licence).split(" AND "):
        accepted = [choice for choice in re.split(r" OR | ?/ ?", choices) if choice in ACCEPTED]
        if not accepted:
            sys.exit(f"{component.name} is under {component.licence or 'no licence'}, which esoc does not accept")
        chosen.append(accepted[0])
    return chosen


def notices(introduction: str, components: list[Component], standard_texts: Path) -> str:
    """A list of the components, and then each distinct text under the names of those that it is for."""
    lines = [introduction, ""]
    users: dict[str, list[str]] = {}
    for component in components:
        lines.append(f"{component.name}: {component.licence}")
        licences = chosen_licences(component)
        texts = [path.read_text(encoding="utf-8", errors="replace") for path in component.files]
        if not texts:
            holders = "; ".join(component.holders)
            lines.append(f"    Copyright {holders}")
            for name in " WITH ".join(licences).split(" WITH "):
                if name != WITHOUT_NOTICE:
                    text = (standard_texts / f"{name}.txt").read_text(encoding="utf-8")
                    texts.append(text.replace("<year> <copyright holders>", holders))
        for text in texts:
            users.setdefault(text.strip(), []).append(component.name)
    for text, names in users.items():
        lines += ["", "=" * 100, *(f"For {name}" for name in dict.fromkeys(names)), "=" * 100, "", text]
    return "\n".join(lines) + "\n"


def main(arguments: list[str]) -> None:
    if len(arguments) > 1 or any(argument.startswith("-") for argument in arguments):
        sys.exit(f"usage: notices.py [FOLDER]\n\n{__doc__}")
    folder = Path(*arguments)
    rust = Path(output("rustc", "--print=sysroot").strip()) / "share/doc/rust"
    if not (rust / "licenses").is_dir():
        sys.exit(f"{rust} has no licences; use a Rust from https://rustup.rs")
    files = {
        "LICENSE-RUNTIME": notices(
            RUNTIME_INTRODUCTION, crates_in("esoc-runtime") + RUST_IN_RUNTIME, rust / "licenses"
        ),
        "LICENSE-THIRD-PARTY": notices(COMPILER_INTRODUCTION, crates_in("esoc"), rust / "licenses"),
    }
    folder.mkdir(parents=True, exist_ok=True)
    for name, text in files.items():
        (folder / name).write_bytes(text.encode())
    shutil.copyfile(rust / "COPYRIGHT-library.html", folder / "LICENSE-RUST.html")


if __name__ == "__main__":
    main(sys.argv[1:])
