//! Programs that are asked to end.

use crate::harness::{
    Program, Running, each, open_file, open_socket, runnable_linux_targets, runnable_targets, runnable_unix_targets,
    runner,
};
use crate::sockets::{accept, expect, listen, rest};
use crate::support::wait_until;
use esoc::Target;
use proptest::prelude::Rng;
use proptest::test_runner::{RngAlgorithm, TestRng};
use rustix::process::{Pid, Signal, kill_process};
use std::fs::{self, File};
use std::io::{self, Read};
use std::os::unix::process::ExitStatusExt;
use std::process::{ExitStatus, Stdio};
use std::thread;
use std::time::Duration;

/// Prints the bytes from 1 to 255 over and over, in a loop that uses the console's buffer itself.
const BYTES: &str = "+[[.+]+]";
const NUMBERS: &str = "$A+#1>$A\n_PRINT_ $A\n^1";

/// `signals` is an option of `env`. Whatever runs the tests may itself ignore some.
fn start(program: &Program, signals: &str, output: impl Into<Stdio>) -> Running {
    let mut command = program.folder.command("env");
    command.args([signals, "WINEDEBUG=-all"]).args(runner(program.target)).arg(&program.path);
    Running(command.stdin(Stdio::piped()).stdout(output).stderr(Stdio::null()).spawn().unwrap())
}

fn start_logged(program: &Program) -> Running {
    start(program, "--default-signal", File::create(program.folder.path("log")).unwrap())
}

fn send(running: &Running, signal: Signal) {
    kill_process(Pid::from_child(&running.0), signal).unwrap();
}

fn status(running: &mut Running) -> ExitStatus {
    wait_until(|| running.0.try_wait().unwrap().is_some());
    running.0.wait().unwrap()
}

/// The fields of `/proc/PID/stat`, from the state on.
fn statistics(running: &Running) -> Vec<String> {
    let text = fs::read_to_string(format!("/proc/{}/stat", running.0.id())).unwrap();
    text.rsplit_once(") ").unwrap().1.split(' ').map(String::from).collect()
}

/// Returns once the program has computed for a while longer, and so has reached its endless loop.
fn let_spin(running: &Running) {
    let ticks = || statistics(running)[11].parse::<u64>().unwrap();
    let before = ticks();
    wait_until(|| ticks() > before + 4);
}

fn is_bytes(output: &[u8]) -> bool {
    output.iter().enumerate().all(|(index, &byte)| usize::from(byte) == index % 255 + 1)
}

fn is_numbers(output: &[u8]) -> bool {
    (1_u64..).flat_map(|number| format!("{number}\n").into_bytes()).zip(output).all(|(right, &byte)| right == byte)
}

#[test]
fn every_stream_is_delivered_and_then_the_signal_has_its_way() {
    let (listener, port) = listen();
    let written = [each(b"console", "."), each(b"file", ";"), each(b"ready\nsocket", "^")].concat();
    let source = format!("{}{}{written}[]", open_file("f"), open_socket("127.0.0.1", port));
    for target in runnable_targets() {
        let program = Program::new(target, &source, &["--create-files"]);
        // Wine turns SIGINT into Ctrl-C, and gives the low byte of STATUS_CONTROL_C_EXIT.
        let is_windows = target.name().ends_with("windows");
        let signals = [Signal::INT, Signal::TERM, Signal::HUP, Signal::ALARM, Signal::VTALARM, Signal::PROF];
        for &signal in &signals[..if is_windows { 1 } else { signals.len() }] {
            program.folder.write("f", "");
            let mut running = start_logged(&program);
            let stream = accept(&listener);
            expect(&stream, b"ready\n");
            let_spin(&running);
            send(&running, signal);
            assert_eq!(rest(&stream), b"socket");
            let status = status(&mut running);
            let expected = if is_windows { (Some(0x3A), None) } else { (None, Some(signal.as_raw())) };
            assert_eq!((status.code(), status.signal()), expected);
            assert_eq!([program.folder.read("log"), program.folder.read("f")], [&b"console"[..], b"file"]);
        }
    }
}

#[test]
fn a_counter_that_is_stopped_at_random_moments_leaves_a_whole_prefix() {
    let mut random = TestRng::deterministic_rng(RngAlgorithm::ChaCha);
    let counters = [("bytes.b", BYTES, is_bytes as fn(&[u8]) -> bool), ("numbers.shift", NUMBERS, is_numbers)];
    for target in runnable_linux_targets() {
        for (name, source, is_prefix) in counters {
            let program = Program::named(target, name, source, &[]);
            let mut ragged = 0;
            let moments = if target == Target::host() { 200 } else { 10 };
            for moment in 0..moments {
                // Through a pipe, most signals come in the middle of a write. To a file, few do.
                let mut output = Vec::new();
                let delay = Duration::from_micros(u64::from(random.next_u32() % 1000));
                let mut running;
                if moment % 2 == 0 {
                    running = start(&program, "--default-signal", Stdio::piped());
                    let mut pipe = running.0.stdout.take().unwrap();
                    pipe.by_ref().take(u64::from(1 + random.next_u32() % 200_000)).read_to_end(&mut output).unwrap();
                    thread::sleep(delay / 8);
                    send(&running, Signal::TERM);
                    pipe.read_to_end(&mut output).unwrap();
                } else {
                    running = start_logged(&program);
                    while fs::metadata(program.folder.path("log")).unwrap().len() == 0 {
                        thread::sleep(delay / 8);
                    }
                    thread::sleep(delay);
                    send(&running, Signal::TERM);
                    running.0.wait().unwrap();
                    output = program.folder.read("log");
                }
                assert_eq!(running.0.wait().unwrap().signal(), Some(Signal::TERM.as_raw()));
                assert!(is_prefix(&output), "{name} at moment {moment}");
                ragged += usize::from(output.len() % 4096 != 0);
            }
            // Only a part of a buffer that was delivered for the signal ends just anywhere.
            assert!(ragged > 0 || target != Target::host());
        }
    }
}

#[test]
fn a_reader_that_has_stopped_keeps_neither_the_program_alive_nor_its_file_unwritten() {
    for target in runnable_targets() {
        let program = Program::new(target, &format!("{}+[[;.+]+]", open_file("f")), &["--create-files"]);
        let mut running = start(&program, "--default-signal", Stdio::piped());
        // The second buffer has no room in the pipe.
        wait_until(|| fs::metadata(program.folder.path("f")).is_ok_and(|file| file.len() > 100_000));
        send(&running, Signal::INT);
        assert!(!status(&mut running).success());
        let mut output = Vec::new();
        io::copy(running.0.stdout.as_mut().unwrap(), &mut output).unwrap();
        assert!(is_bytes(&output) && is_bytes(&program.folder.read("f")));
    }
}

#[test]
fn a_peer_that_has_stopped_reading_does_not_cost_the_console_its_output() {
    let (listener, port) = listen();
    let source = format!("{}{}[^]", open_socket("127.0.0.1", port), each(b"kept", "."));
    let program = Program::new(Target::host(), &source, &[]);
    let mut running = start_logged(&program);
    let stream = accept(&listener);
    expect(&stream, b"t");
    wait_until(|| statistics(&running)[0] == "S");
    send(&running, Signal::TERM);
    assert_eq!(status(&mut running).signal(), Some(Signal::TERM.as_raw()));
    assert_eq!(program.folder.read("log"), b"kept");
}

#[test]
fn a_signal_that_was_ignored_stays_ignored() {
    for target in runnable_unix_targets() {
        let program = Program::new(target, ",[.,]", &[]);
        let mut running = start(&program, "--ignore-signal=INT,HUP,TERM", Stdio::piped());
        running.type_in(b"a");
        running.0.stdout.as_mut().unwrap().read_exact(&mut [0]).unwrap();
        [Signal::INT, Signal::HUP, Signal::TERM].into_iter().for_each(|signal| send(&running, signal));
        running.type_in(b"b");
        assert_eq!(running.output(), b"b");
    }
}

#[test]
fn a_limit_on_processor_time_loses_nothing() {
    let program = Program::new(Target::host(), &format!("{}[]", each(b"A", ".")), &[]);
    let finished = program.run_in_shell(r#"ulimit -c 0 && ulimit -S -t 1 && "$@"; echo " $?""#, b"");
    assert_eq!(finished.text(), "A 152\n");
}
