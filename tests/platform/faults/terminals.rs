//! Programs on a pseudo-terminal, which `script` provides.

use crate::harness::{Program, Running, each, runnable_linux_targets, runnable_targets, runnable_unix_targets, runner};
use crate::support::{has_tool, wait_until};
use std::fs::{self, File};
use std::io::Write;
use std::process::Stdio;
use std::thread;
use std::time::{Duration, Instant};

const CONTROL_C: &[u8] = b"\x03";

struct Terminal<'a> {
    program: &'a Program,
    running: Running,
}

impl<'a> Terminal<'a> {
    /// `redirections` follow the program in a shell command.
    fn open(program: &'a Program, redirections: &str) -> Option<Self> {
        Self::open_through(program, "", redirections)
    }

    /// `parent` is a command that prepares something, and then runs the words that follow it.
    fn open_through(program: &'a Program, parent: &str, redirections: &str) -> Option<Self> {
        if !has_tool(&["script", "--version"]) {
            return None;
        }
        let runner = runner(program.target).map(|runner| format!("'{runner}'")).unwrap_or_default();
        let start = format!("env --default-signal {parent} {runner} '{}'", program.path.display());
        let line = format!("stty cols 80 rows 24; echo $$ >process; exec {start} {redirections}");
        let mut command = program.folder.command("script");
        command.args(["--quiet", "--return", "--command", &line, "/dev/null"]);
        command.envs([("SHELL", "/bin/sh"), ("WINEDEBUG", "-all"), ("LC_ALL", "C.UTF-8")]);
        command.stdin(Stdio::piped()).stdout(File::create(program.folder.path("screen")).unwrap());
        Some(Self { program, running: Running(command.spawn().unwrap()) })
    }

    #[track_caller]
    fn wait_for(&self, text: &str) {
        wait_until(|| self.screen().contains(text));
    }

    fn screen(&self) -> String {
        String::from_utf8_lossy(&self.program.folder.read("screen")).into_owned()
    }

    /// Wine changes the terminal's mode while the program runs, and can miss keys that come before that.
    fn type_until_the_end(&mut self, keys: &[u8]) {
        let mut typed: Option<Instant> = None;
        wait_until(|| {
            if typed.is_none_or(|moment| moment.elapsed() > Duration::from_secs(5)) {
                // The write fails if the program has just ended.
                let _ = self.running.0.stdin.as_mut().unwrap().write_all(keys);
                typed = Some(Instant::now());
            }
            self.running.0.try_wait().unwrap().is_some()
        });
    }

    fn status(&mut self) -> Option<i32> {
        wait_until(|| self.running.0.try_wait().unwrap().is_some());
        self.running.0.wait().unwrap().code()
    }
}

#[test]
fn an_unfinished_line_shows_while_the_program_computes_and_only_once() {
    for target in runnable_targets() {
        let program = Program::new(target, &format!("{}[]", each(b"QZ", ".")), &[]);
        let Some(mut terminal) = Terminal::open(&program, "") else { return };
        terminal.wait_for("QZ");
        terminal.running.type_in(CONTROL_C);
        assert_eq!(terminal.status(), Some(if target.name().ends_with("windows") { 0x3A } else { 130 }));
        assert_eq!(terminal.screen().matches("QZ").count(), 1);
    }
}

#[test]
fn showing_a_line_in_parts_neither_drops_nor_repeats_a_byte() {
    // Each of 255 bytes follows some 65,000 iterations of a loop that is not optimised.
    let source = format!("{}>-[>-[>-[-]<-]<<.>-]", each(b"Q", ""));
    for target in runnable_linux_targets() {
        let program = Program::new(target, &source.repeat(3), &["-O0", "-g"]);
        let Some(mut terminal) = Terminal::open(&program, "") else { return };
        assert_eq!(terminal.status(), Some(0));
        assert_eq!(terminal.screen(), "Q".repeat(3 * 255));
    }
}

/// A parent for [`Terminal::open_through`].
fn perl(preparation: &str) -> Option<String> {
    let command = format!("perl -MFcntl -MTime::HiRes=setitimer -e '{preparation}; exec @ARGV'");
    has_tool(&["perl", "-MTime::HiRes", "-e1"]).then_some(command)
}

#[test]
fn a_timer_that_the_parent_set_still_ends_the_program() {
    const VIRTUAL: (&str, i32) = ("setitimer(1, 1.5)", 26);
    const PROFILE: (&str, i32) = ("setitimer(2, 1.5)", 27);
    const BOTH: (&str, i32) = ("setitimer(1, 1.5); setitimer(2, 1000)", 26);
    // Each run spins for seconds, so one target stands for each system.
    for target in runnable_unix_targets().filter(|its| runner(*its).is_none() || its.name() == "aarch64-macos") {
        let program = Program::new(target, &format!("{}[]", each(b"QZ", ".")), &[]);
        for (timers, signal) in [VIRTUAL, PROFILE, BOTH] {
            let Some(parent) = perl(timers) else { return };
            let Some(mut terminal) = Terminal::open_through(&program, &parent, "") else { return };
            assert_eq!(terminal.status(), Some(128 + signal), "{timers}");
            assert_eq!(terminal.screen().matches("QZ").count(), 1, "{timers}");
        }
    }
}

#[test]
fn an_unfinished_line_shows_although_the_parent_has_set_a_timer() {
    let program = Program::new(esoc::Target::host(), &format!("{}[]", each(b"QZ", ".")), &[]);
    let Some(parent) = perl("setitimer(2, 1000)") else { return };
    let Some(mut terminal) = Terminal::open_through(&program, &parent, "") else { return };
    terminal.wait_for("QZ");
    terminal.running.type_in(CONTROL_C);
    assert_eq!(terminal.status(), Some(130));
}

#[test]
fn a_program_sleeps_while_it_waits_for_a_terminal_that_does_not_block() {
    for target in runnable_unix_targets() {
        let program = Program::new(target, &format!("{},+.", each(b"?", ".")), &[]);
        let Some(parent) = perl("fcntl(STDIN, F_SETFL, O_NONBLOCK)") else { return };
        let Some(mut terminal) = Terminal::open_through(&program, &parent, "") else { return };
        terminal.wait_for("?");
        let process = String::from_utf8(program.folder.read("process")).unwrap();
        let read = |file: &str| fs::read_to_string(format!("/proc/{}/{file}", process.trim())).unwrap();
        // One that spins is never asleep with its count of reads standing still.
        wait_until(|| {
            let before = read("io");
            thread::sleep(Duration::from_millis(100));
            read("status").contains("State:\tS") && read("io") == before
        });
        terminal.running.type_in(b"a\n");
        assert_eq!(terminal.status(), Some(0));
        assert!(terminal.screen().ends_with('b'), "{}", terminal.screen());
    }
}

#[test]
fn the_user_can_type_on_after_the_end_of_input() {
    for target in runnable_unix_targets() {
        let program = Program::new(target, &format!(",[.,]{},[.,]", each(b"|", ".")), &[]);
        let Some(mut terminal) = Terminal::open(&program, ">copy") else { return };
        terminal.running.type_in(b"one\n\x04two\n\x04");
        assert_eq!(terminal.status(), Some(0));
        assert_eq!(program.folder.read("copy"), b"one\n|two\n");
    }
}

#[test]
fn a_command_that_looks_ahead_uses_up_one_end_of_input() {
    let program = Program::named(esoc::Target::host(), "main.bfpp", ">#9^#0_#9^#0_<[<]>[o>]", &[]);
    let Some(mut terminal) = Terminal::open(&program, ">copy") else { return };
    terminal.running.type_in(b"\x04two\n");
    assert_eq!(terminal.status(), Some(0));
    assert_eq!(program.folder.read("copy"), b"two");
}

#[test]
fn text_of_any_script_is_utf8_both_ways() {
    // It prints a prompt, and then the bytes of a line in decimal.
    let source = r#">"é€Ж:"<[<]>[o>]>#99^#0_<[<]>[p#44o>]"#;
    for target in runnable_targets() {
        let program = Program::named(target, "main.bfpp", source, &[]);
        let Some(mut terminal) = Terminal::open(&program, "") else { return };
        terminal.wait_for("é€Ж:");
        let line = "ñ€\r".as_bytes();
        match target.name().ends_with("windows") {
            true => terminal.type_until_the_end(line),
            false => terminal.running.type_in(line),
        }
        assert_eq!(terminal.status(), Some(0));
        assert!(terminal.screen().contains("195,177,226,130,172,"), "{}", terminal.screen());
    }
}
