//! Builds programs for a target and runs them there, and writes the SimpleLang++ that tests need.

use crate::support::{ESOC, Finished, Folder, finish, has_tool};
use esoc::Target;
use std::io::{self, Write};
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};
use std::sync::LazyLock;

/// A program in each language that prints `7` and a newline.
pub const SEVENS: [(&str, &str); 6] = [
    ("seven.b", "+++++[>+++++++++++>++<<-]>.>."),
    ("seven.bpp", "+++++[>+++++++++++>++<<-]>.>."),
    ("seven.bfpp", "#7p#10o"),
    ("seven.ppp", "(+++)!!;"),
    ("seven.shift", "_PRINT_ #3+#4"),
    ("seven.41pp", "Say (3 + 4)."),
];

pub const MACOS_RUNNER: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/macos/run.py");

/// What runs a target's programs here. The host needs nothing.
pub fn runner(target: Target) -> Option<&'static str> {
    if target.name().ends_with("macos") { Some(MACOS_RUNNER) } else { target.default_runner() }
}

pub fn buildable_targets() -> &'static [Target] {
    static TARGETS: LazyLock<Vec<Target>> = LazyLock::new(|| {
        let is_buildable =
            |target: &Target| has_tool(&["sh", "-c", &format!("! '{ESOC}' targets | grep '^{target} *not ready'")]);
        Target::all().filter(is_buildable).collect()
    });
    &TARGETS
}

pub fn runnable_targets() -> impl Iterator<Item = Target> {
    static TARGETS: LazyLock<Vec<Target>> = LazyLock::new(|| {
        let runs = |target: &Target| {
            runner(*target).is_none_or(|its| has_tool(&[its, if its == MACOS_RUNNER { "--help" } else { "--version" }]))
        };
        buildable_targets().iter().copied().filter(runs).collect()
    });
    // A failing test shows what it printed.
    TARGETS.iter().copied().inspect(|target| println!("on {target}"))
}

pub fn runnable_linux_targets() -> impl Iterator<Item = Target> {
    runnable_targets().filter(|target| target.name().ends_with("linux"))
}

/// Linux and macOS.
pub fn runnable_unix_targets() -> impl Iterator<Item = Target> {
    runnable_targets().filter(|target| !target.name().ends_with("windows"))
}

/// The path of the lld that comes with Rust.
pub fn rust_lld() -> String {
    let libraries = finish(Command::new("rustc").arg("--print=target-libdir"), b"").expect_status(0);
    format!("{}/../bin/rust-lld", libraries.text().trim())
}

/// An executable in a scratch folder of its own.
pub struct Program {
    pub folder: Folder,
    pub path: PathBuf,
    pub target: Target,
}

impl Program {
    #[track_caller]
    pub fn named(target: Target, name: &str, source: impl AsRef<[u8]>, flags: &[&str]) -> Self {
        let folder = Folder::new();
        let path = folder.build(name, source, &[&["--target", target.name()], flags].concat());
        Self { folder, path, target }
    }

    /// Builds SimpleLang++.
    #[track_caller]
    pub fn new(target: Target, source: &str, flags: &[&str]) -> Self {
        Self::named(target, "main.bpp", source, flags)
    }

    pub fn command(&self) -> Command {
        let Some(runner) = runner(self.target) else { return self.folder.command(&self.path) };
        let mut command = self.folder.command(runner);
        // wine names files in the locale's encoding.
        command.arg(&self.path).envs([("WINEDEBUG", "-all"), ("LC_ALL", "C.UTF-8")]);
        command
    }

    pub fn run(&self, input: &[u8]) -> Finished {
        finish(&mut self.command(), input)
    }

    /// Runs a shell command in which `"$@"` runs the program.
    pub fn run_in_shell(&self, script: &str, input: &[u8]) -> Finished {
        let mut command = self.folder.command("sh");
        command.env("WINEDEBUG", "-all");
        finish(command.args(["-c", script, "sh"]).args(runner(self.target)).arg(&self.path), input)
    }

    pub fn start(&self) -> Running {
        Running(self.command().stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap())
    }
}

/// A program that is killed if its test fails.
pub struct Running(pub Child);

impl Running {
    pub fn type_in(&mut self, bytes: &[u8]) {
        self.0.stdin.as_mut().unwrap().write_all(bytes).unwrap();
    }

    /// Ends its input, and gives its output once it has succeeded.
    #[track_caller]
    pub fn output(mut self) -> Vec<u8> {
        let mut output = Vec::new();
        self.0.stdin.take();
        io::copy(self.0.stdout.as_mut().unwrap(), &mut output).unwrap();
        assert_eq!(self.0.wait().unwrap().code(), Some(0));
        output
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        let _ = self.0.kill().and_then(|()| self.0.wait());
    }
}

/// Code that sets the current cell.
pub fn set(byte: u8) -> String {
    format!("[-]{}", "+".repeat(byte.into()))
}

/// Code that runs `command` on each byte in turn.
pub fn each(bytes: &[u8], command: &str) -> String {
    bytes.iter().map(|&byte| set(byte) + command).collect()
}

/// Code that opens a file, and leaves the result in the current cell.
pub fn open_file(name: &str) -> String {
    with_operand(&[name.as_bytes(), &[0]].concat()) + "#"
}

/// Code that opens a connection, and leaves the result in the current cell.
pub fn open_socket(host: &str, port: u16) -> String {
    with_operand(&[host.as_bytes(), &[0], &port.to_be_bytes()].concat()) + "%"
}

/// Text with no zero byte and no short period.
pub fn long_text(length: usize) -> Vec<u8> {
    (0..length).map(|index| (1 + (index + index / 251) % 255) as u8).collect()
}

fn with_operand(bytes: &[u8]) -> String {
    format!(">{}<{}{}", each(bytes, ">"), "<".repeat(bytes.len()), set(1))
}
