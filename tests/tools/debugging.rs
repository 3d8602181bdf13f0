//! Scripted gdb and lldb sessions on programs built with `-g`.

use crate::expect_in_order;
use crate::support::{Folder, example, finish, has_tool};
use object::{Object, ObjectSection};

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
    gdb.args(["-iex", "add-auto-load-safe-path ."]).env("LC_ALL", "C.UTF-8");
    gdb.args(commands.iter().flat_map(|command| ["-ex", command])).arg(executable);
    let finished = finish(&mut gdb, b"").expect_status(0);
    Some(finished.text().to_owned())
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
fn a_breakpoint_in_a_loop_is_met_on_every_iteration() {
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
fn the_symbols_can_be_cast() {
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
fn each_machine_is_printed_without_a_cast() {
    let tape = ["print tape[0]@4", "print pointer", "print cell"];
    for (name, source, flags, commands, values) in [
        ("a.b", "+>++>+++<\n,.\n", &[][..], &tape[..], &["= {1, 2, 3, 0}", "= 1\n", "= 2 "][..]),
        (
            "a.b",
            "->->\n,.\n",
            &["--cell-bits", "16", "--start", "1"],
            &tape,
            &["= {0, 65535, 65535, 0}", "= 3\n", "= 0\n"],
        ),
        (
            "a.bfpp",
            "#-7^>#300\n~p\n",
            &[],
            &["print SAVE", "print cell", "print tape[0]@2"],
            &["= -7", "= 300", "= {-7, 300}"],
        ),
        ("a.ppp", "[(+)] (+-+);\n[(+)]!;\n", &[], &["print buffer[0]@3"], &["= {0, 5, 0}"]),
        ("a.shift", "#4>$B\n_PRINT_ $B\n", &[], &["print $B", "print $Z"], &["= 4\n", "= 0\n"]),
        ("a.shift", "~#9>@1\n_PRINT_ @1\n", &[], &["print memory[0]@3"], &["= {0, -9, 0}"]),
    ] {
        let start = [&format!("break {name}:2"), "run"];
        let Some(transcript) = session(name, source, flags, &[&start, commands].concat()) else { return };
        expect_in_order(&transcript, values);
    }
}

#[test]
fn lldb_stops_at_a_line_and_shows_each_machine() {
    if !cfg!(target_os = "linux") || !has_tool(&["lldb", "--version"]) {
        return;
    }
    let tape = ["parray 3 tape", "frame variable pointer cell", "print cell + 1"];
    for (name, source, flags, commands, values) in [
        (
            "a.b",
            "+>++>-<\n.\n",
            &[][..],
            &tape[..],
            &["[0] = 1\n", "[1] = 2\n", "[2] = 255\n", "pointer = 1\n", "cell = '\\x02'\n", " 3\n"][..],
        ),
        ("a.b", "->-\n.\n", &["--cell-bits", "16"], &tape, &["[1] = 65535\n", "[2] = 0\n", "cell = 65535\n"]),
        ("a.shift", "~#9>@1\n_PRINT_ @1\n", &[], &["parray 2 memory"], &["[1] = -9\n"]),
    ] {
        let folder = Folder::new();
        let executable = folder.build(name, source, &[&["-g"], flags].concat());
        // A container may not let a debugger turn address randomisation off.
        let start = ["settings set target.disable-aslr false", &format!("b {name}:2"), "process launch -o /dev/null"];
        let mut lldb = folder.command("lldb");
        lldb.args(["--no-lldbinit", "--batch"]).args(start.iter().chain(commands).flat_map(|command| ["-o", command]));
        expect_in_order(finish(lldb.arg(executable), b"").expect_status(0).text(), values);
    }
}

#[test]
fn a_changed_cell_is_what_the_program_goes_on_with() {
    let commands = ["break a.b:2", "break a.b:3", "run", "set var cell = 64", "continue", "print tape[0]@1"];
    let Some(transcript) = session("a.b", "+\n+\n.\n", &[], &commands) else { return };
    expect_in_order(&transcript, &["= {65}"]);
}

#[test]
fn values_are_shown_as_the_program_tells_them() {
    let definitions = [
        "a number called _0 with a value of -41",
        "a number called _1 with a value of -0.05",
        "a number called _2 with a value of 2 / 3",
        "a number called _3 with a value of -4611686018427387905 * 1000",
        "a number called _4 with a value of -4611686018427387904",
        "a character called _5 with a value of 'é'",
        "a bool called _6 with a value of true",
        "a string called _7 with a value of 'short'",
        "a string called _8 with a value of ('a longer one, ' joined with '😀')",
        "a type called _9 with a value of (array of bool)",
        "an array of bool called _10 with a size of 2",
        "a pair of string and (array of number) called _11 with a key of 'k'",
        "a map from number to string called _12",
        "a matrix called _13 with a width of 2 and a height of 1",
    ];
    let mut source: String = definitions.map(|each| format!("Define {}.\n", each.replace(" _", " _v"))).concat();
    source += "Append 1.5 to (the value of _v11). For each _i from 1 to 20: Set the entry for _i in _v12 to (_i as a string).\n";
    source += "For each _i from 2 to 18: Remove the entry for _i from _v12.\n";
    let stop = format!("break a.41pp:{}", source.lines().count() + 1);
    source.extend((0..definitions.len()).map(|index| format!("Tell me what _v{index} is.\n")));
    let told = Folder::new().build_and_run("a.41pp", &source, &[], b"").expect_status(0);
    // A very long function keeps its variables elsewhere.
    for filler in [0, 600] {
        let source = source.clone() + &"Say 1.\n".repeat(filler);
        let Some(transcript) = session("a.41pp", &source, &[], &[&stop, "run", "info locals"]) else { return };
        for (index, value) in told.text().lines().enumerate() {
            expect_in_order(&transcript, &[&format!("\n_v{index} = {value}\n")]);
        }
    }
}

const SHARES: &str = "\
Define a number called _total with a value of 2.5.
Define a function called Share among _n as _label that takes a number called _n and a string called _label.
    If _n = 2: Define a bool called _inner; say _inner.
    Define a string called _unused with a value of (_label joined with ' of the whole').
    Say _total / _n.
    Define a number called _later.
For each _i from -2 to 0: Share among (-1 * _i) as 'a part'.
";

#[test]
fn an_error_stops_with_the_frames_and_the_variables_in_scope() {
    let commands =
        ["run", "backtrace", "frame function Share among _n as _label", "info locals", "print _total", "continue"];
    let Some(transcript) = session("a.41pp", SHARES, &[], &commands) else { return };
    let frames = ["SIGTRAP", "Share among _n as _label (_n=0, _label='a part') at a.41pp:5", "main () at a.41pp:7"];
    let values = ["\n_unused = 'a part of the whole'\n$1 = 2.5\n", "exited with code 0106"];
    expect_in_order(&transcript, &[&frames[..], &values].concat());
    assert!(!transcript.contains("_later =") && !transcript.contains("_inner ="), "{transcript}");
}

#[test]
fn an_expression_on_a_fraction_is_an_error() {
    let source = format!(
        "{}Define a number called _part with a value of -0.5. Define a number called _vast with a value of 1 / 3.\nShare among 0 as ''.",
        SHARES.replace("from -2 to 0", "from -2 to -1")
    );
    let refused = ["_total * 2", "_part < 0", "_vast + 1"].map(|expression| {
        format!("python exec(\"try: gdb.parse_and_eval('{expression}').fetch_lazy()\\nexcept gdb.error: print('refused {expression}')\")")
    });
    let commands = ["run", "frame function Share among _n as _label", "print -(_n - 7) * 6", "frame function main"];
    let commands = [&commands[..], &refused.each_ref().map(String::as_str), &["print _part"]].concat();
    let Some(transcript) = session("a.41pp", &source, &[], &commands) else { return };
    expect_in_order(
        &transcript,
        &["= 42\n", "refused _total * 2", "refused _part < 0", "refused _vast + 1", "= -0.5\n"],
    );
}

#[test]
fn a_breakpoint_may_depend_on_a_number() {
    let Some(transcript) = session("a.41pp", SHARES, &[], &["break a.41pp:5 if _n == 1", "run"]) else { return };
    expect_in_order(&transcript, &["Breakpoint 1, ", "(_n=1, "]);
}

#[test]
fn an_error_has_its_line_in_every_model_and_at_every_level() {
    let divisions = "#1>$A\n_PRINT_ #1|(@$A+#1)\n_PRINT_ #2|@$A\n";
    for (name, source, line) in [("a.b", ",.\n,[<]\n", 2), ("a.shift", divisions, 3), ("a.41pp", SHARES, 5)] {
        for flags in [&[][..], &["-O2"]] {
            let Some(transcript) = session(name, source, flags, &["run", "backtrace"]) else { return };
            // Once optimised, the checks of a function may share the code that fails.
            let place = if flags.is_empty() { format!("at {name}:{line}") } else { format!("at {name}:") };
            expect_in_order(&transcript, &["SIGTRAP", "\n#1", &place]);
        }
    }
}

#[test]
fn debug_information_changes_no_optimised_code() {
    let folder = Folder::new();
    for program in [
        "brainfck/fizzbuzz.bfpp",
        "plus/primes.ppp",
        "shift/sort.shift",
        "fortyone/merge_sort.41pp",
        "fortyone/totals.41pp",
    ] {
        for target in ["x86_64-linux", "aarch64-linux"] {
            let code = |flags: &[&str]| {
                let path = example(program);
                let build = ["build", path.to_str().unwrap(), "-O2", "--emit", "obj", "-o", "-", "--target", target];
                let object = folder.esoc(&[&build, flags].concat()).expect_status(0).stdout;
                object::File::parse(&*object).unwrap().section_by_name(".text").unwrap().data().unwrap().to_vec()
            };
            assert!(code(&["-g"]) == code(&[]), "{program} for {target}");
        }
    }
}

#[test]
fn a_dump_shows_the_cells_around_the_pointer() {
    let folder = Folder::new();
    for level in ["-O0", "-O2"] {
        let dumped = folder.build_and_run(
            "a.b",
            "+>,[>+++<-\n#]>>>>>>>>>-#",
            &["--dump", "--cells", "12", "--cell-bits", "64", level],
            b"\x02",
        );
        let expected = "\
a.b:2:1: pointer 1, cells 0 to 9: 1 [1] 3 0 0 0 0 0 0 0
a.b:2:1: pointer 1, cells 0 to 9: 1 [0] 6 0 0 0 0 0 0 0
a.b:2:13: pointer 10, cells 2 to 11: 6 0 0 0 0 0 0 0 [18446744073709551615] 0
";
        assert_eq!(dumped.expect_status(0).stderr, expected);
    }
    assert_eq!(folder.build_and_run("a.b", "+#", &[], b"").stderr, "");
    folder
        .write("a.bpp", "#")
        .esoc(&["run", "--dump", "a.bpp"])
        .expect_status(2)
        .expect_message("it is for SimpleLang");
}

#[test]
fn the_dwarf_in_an_object_for_any_target_is_sound() {
    if !has_tool(&["llvm-dwarfdump", "--version"]) {
        return;
    }
    let folder = Folder::new();
    for target in esoc::Target::all().map(esoc::Target::name) {
        for (name, source, level) in [
            ("a.shift", "\n_PRINT_ #1\n", "-O0"),
            ("a.b", "\n,.", "-O0"),
            ("a.41pp", SHARES, "-O0"),
            ("a.41pp", SHARES, "-O2"),
        ] {
            let object = folder.build(name, source, &["-g", level, "--emit", "obj", "--target", target]);
            let dump = |flag| finish(folder.command("llvm-dwarfdump").arg(flag).arg(&object), b"").expect_status(0);
            assert!(dump("--verify").text().contains("No errors"), "{name} for {target}");
            expect_in_order(
                dump("--debug-line").text(),
                &[name, if name == "a.41pp" { "      5     16" } else { "      2      1" }, "is_stmt"],
            );
        }
    }
}
