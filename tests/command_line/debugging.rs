//! Scripted gdb sessions on programs built with `-g`.

use crate::support::{Folder, finish, has_tool};

/// In each, lines 2 to 4 run in order, and each reads or writes so that no level can drop it.
const PROGRAMS: [(&str, &str); 6] = [
    ("a.b", "first\n,+.\n,++.\n,+++.\n"),
    ("a.bpp", "first\n,+.\n,++.\n,+++.\n"),
    ("a.bfpp", "first\n~+p\n~++p\n~+++p\n"),
    ("a.ppp", "first\n(+)!;\n(+-)!;\n(++)!;\n"),
    ("a.shift", "// first\n_PRINT_ #1\n_PRINT_ #2\n_PRINT_ #3\n"),
    ("a.41pp", "\nSay 'one'.\nSay 'two'.\nSay 'three'.\n"),
];

/// What gdb prints, or None where it cannot be had.
fn session(name: &str, source: &str, flags: &[&str], commands: &[&str]) -> Option<String> {
    if !cfg!(target_os = "linux") || !has_tool(&["gdb", "--version"]) {
        return None;
    }
    let folder = Folder::new();
    let executable = folder.write("input", "1 2 3\n").build(&format!("src/{name}"), source, &[&["-g"], flags].concat());
    let mut gdb = folder.command("gdb");
    gdb.args(["-nx", "-batch", "-iex", "set debuginfod enabled off", "-ex", "set args <input >output"]);
    gdb.args(commands.iter().flat_map(|command| ["-ex", command])).arg(executable);
    let finished = finish(&mut gdb, b"").expect_status(0);
    Some(finished.text().to_owned())
}

#[track_caller]
fn expect_in_order(transcript: &str, pieces: &[&str]) {
    let found = pieces.iter().try_fold(transcript, |rest, piece| rest.split_once(piece).map(|(_, after)| after));
    assert!(found.is_some(), "expected {pieces:?} in:\n{transcript}");
}

#[test]
fn break_next_and_list_follow_the_source_in_every_language() {
    for (name, source) in PROGRAMS {
        for flags in [&[][..], &["-O2"]] {
            let commands = [&format!("break {name}:3"), "run", "next", "list 2,2"];
            let Some(transcript) = session(name, source, flags, &commands) else { return };
            let [second, third, fourth] =
                [2, 3, 4].map(|line| format!("\n{line}\t{}", source.lines().nth(line - 1).unwrap()));
            expect_in_order(&transcript, &["Breakpoint 1, ", &format!("{name}:3"), &third, &fourth, &second]);
        }
    }
}

#[test]
fn a_breakpoint_in_a_loop_is_met_on_every_turn() {
    let commands = ["break a.b:2", "ignore 1 100", "run", "info breakpoints"];
    let Some(transcript) = session("a.b", "+++++[\n>+<-\n]\n", &[], &commands) else { return };
    expect_in_order(&transcript, &["already hit 5 times"]);
}

#[test]
fn a_backtrace_names_the_functions_and_their_callers_lines() {
    let source = "\
Define a function called Count down from _n that takes a number called _n.
    If _n > 0: Count down from _n - 1.
    Say _n.
    Exit the function.
Count down from 2.
Say 'done'.
";
    let Some(transcript) = session("a.41pp", source, &[], &["break a.41pp:3", "run", "backtrace"]) else { return };
    let name = "Count down from";
    let frames = ["#0", name, "a.41pp:3", "#1", name, "a.41pp:2", "#2", name, "a.41pp:2", "#3", "main", "a.41pp:5"];
    expect_in_order(&transcript, &frames);
}

#[test]
fn the_documented_commands_show_the_tape_and_the_variables() {
    for (name, source, command, value) in [
        ("a.b", "+>++>+++\n,.\n", "print/u (*(unsigned char **)&esoc_tape)[0]@4", "{1, 2, 3, 0}"),
        ("a.bfpp", "#-7>#300\n~p\n", "print (*(int **)&esoc_tape)[0]@3", "{-7, 300, 0}"),
        ("a.ppp", "[(+)] (+-+);\n[(+)]!;\n", "print (*(unsigned short **)&memory)[0]@3", "{0, 5, 0}"),
        ("a.shift", "#9>@1\n_PRINT_ @1\n", "print (*(long long **)&memory)[0]@3", "{0, 9, 0}"),
        ("a.shift", "#4>$B\n_PRINT_ $B\n", "print *(long long *)&variables@3", "{0, 4, 0}"),
    ] {
        let Some(transcript) = session(name, source, &[], &[&format!("break {name}:2"), "run", command]) else {
            return;
        };
        expect_in_order(&transcript, &[value]);
    }
}

#[test]
fn the_dwarf_in_an_object_for_any_target_is_sound() {
    if !has_tool(&["llvm-dwarfdump", "--version"]) {
        return;
    }
    let folder = Folder::new();
    for target in esoc::Target::all().map(esoc::Target::name) {
        let object = folder.build("a.shift", "\n_PRINT_ #1\n", &["-g", "--emit", "obj", "--target", target]);
        let dump = |flag| finish(folder.command("llvm-dwarfdump").arg(flag).arg(&object), b"").expect_status(0);
        assert!(dump("--verify").text().contains("No errors"), "{target}");
        expect_in_order(dump("--debug-line").text(), &["a.shift", "      2      1", "is_stmt"]);
    }
}
