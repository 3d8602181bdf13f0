use super::read;
use crate::models::tape::testing as tape;
use crate::testing::{self, LEVELS};
use crate::{MessageFormat, Options, Source};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::Index;
use std::fs;

fn options(flags: &[&str]) -> Options {
    testing::options("brainfck++", flags)
}

#[track_caller]
fn check(text: &str, flags: &[&str], input: &str, expected: &str) {
    for level in LEVELS {
        let outcome = testing::run(text, &Options { level, ..options(flags) }, input.as_bytes());
        assert_eq!((str::from_utf8(&outcome.output).unwrap(), outcome.status), (expected, Some(0)));
    }
}

/// What is said of the first file, with the others beside it.
fn check_files(files: &[(&str, &str)], format: MessageFormat) -> String {
    let folder = tempfile::tempdir().unwrap();
    for (name, text) in files {
        let path = folder.path().join(name);
        fs::create_dir_all(path.parent().unwrap()).unwrap();
        fs::write(path, text).unwrap();
    }
    let report = crate::check(Source::read(&folder.path().join(files[0].0)).unwrap(), &options(&[]));
    report
        .render(format, false)
        .replace('\\', "/")
        .replace(&format!("{}/", folder.path().display()).replace('\\', "/"), "")
}

#[test]
fn literals() {
    check("#-2147483648p #-p #007p '\np >\"é\n\"<p<p", &[], "", "-2147483648-171010169");
}

#[test]
fn an_if_runs_on_zero_unless_it_follows_the_original() {
    check("~(p)~(p)", &[], "0 5", "0");
    check("~(p)~(p)", &["--compat=original"], "0 5", "5");
}

#[test]
fn text_is_read_by_the_line_or_by_the_word() {
    check(">#4^#__<[<]>[o>]", &[], " ab cd\r\nef\n", "ab cef");
    check(">#1^#__<[<]>[o>]", &["--compat=original"], " ab cd\r\nef\n", "abcd");
}

#[test]
fn definitions_are_text() {
    check("#{sign}1|sign:-||digit:2|{digit}p", &[], "", "-12");
    check("|bar:'|||text:\"a|b\"|>{bar}>{text}<[<]>[o>]", &[], "", "|a|b");
    check("|who:me@home {other} {when}||when:now|>\"{who} {{when}}\"<[<]>[o>]", &[], "", "me@home {other} now {now}");
    check("|it's:+||a:{it's}{it's}|{a}p|unused:{gone} @gone ] 5\" |", &[], "", "2");
}

#[test]
fn a_token_is_whole_wherever_the_text_is_cut() {
    let text: String = (0..8).map(|shift| format!("{}#-12p", " ".repeat((1 << 14) - 4 - shift))).collect();
    check(&text, &[], "", &"-12".repeat(8));
    let long = "[é".repeat(20_000);
    let program = testing::with_context(&format!("\"{long}\""), &options(&[]), read).unwrap();
    assert_eq!(program.commands.len(), 1 + 2 * long.len());
}

#[test]
fn what_expands_to_little_costs_little() {
    let doubling: String = (0..200).map(|n| format!("|d{}:{{d{n}}}{{d{n}}}|", n + 1)).collect();
    check(&format!("|d0:|{doubling}+{{d200}}p"), &[], "", "1");
    let chain: String = (0..20_000).map(|n| format!("|c{}:{{c{n}}}|", n + 1)).collect();
    check(&format!("|c0:+|{chain}|d0:{{c20000}}|{doubling}{{d17}}p"), &[], "", "131072");
    assert!(testing::diagnostics(format!("|d0: |{doubling}{{d200}}"), &options(&[])).contains("64 MiB"));
}

#[test]
fn the_last_import_of_a_file_decides_which_definition_is_later() {
    let said = check_files(&[("main.bfpp", "@a.bfpp |x:]| @a.bfpp {x}"), ("a.bfpp", "|x:+|")], MessageFormat::Short);
    assert!(said.starts_with("a.bfpp:1:2: warning: `x` is defined twice") && !said.contains("error"), "{said}");
}

#[test]
fn errors_point_into_imports() {
    let cases: [&[_]; 4] = [
        &[
            ("main.bfpp", "@lib/a.bfpp\n+{twice}"),
            ("lib/a.bfpp", "@b.bfpp\n|twice:{once}|"),
            ("lib/b.bfpp", "|once:-]|"),
        ],
        &[("main.bfpp", "@lib/a.bfpp"), ("lib/a.bfpp", "@../main.bfpp")],
        &[("main.bfpp", "|load:@a.bfpp|\n{load}"), ("a.bfpp", "@gone.bfpp")],
        &[("main.bfpp", "@a.bfpp"), ("a.bfpp/inside", "")],
    ];
    insta::assert_snapshot!(
        cases.map(|files| format!("--- {files:?}\n{}", check_files(files, MessageFormat::Human))).concat()
    );
}

#[test]
fn diagnostics() {
    let cases = [
        "|add:+|{ad}",
        "|a:{b}||b:{a}|{a}",
        "|a|",
        "|a:+",
        "|a:'|",
        "+{a",
        "\"abc",
        "+'",
        "'é",
        "|n:2147483648|#{n}",
        "[(])",
        "@notes.txt",
        "|a:+||a:-|",
        "+.,",
        "“Hi”p",
        "<",
        "@lib.bfpp{hi}",
        "@a.bfpp@b.bfpp",
    ];
    let said = cases.map(|text| format!("--- {text}\n{}", testing::diagnostics(text, &options(&[]))));
    insta::assert_snapshot!(said.concat());
    assert!(testing::diagnostics(b"\"caf\xE9\"", &options(&[])).contains("not UTF-8"));
    assert_eq!(testing::diagnostics(b"caf\xE9", &options(&[])), "");
    let quotes = testing::diagnostics(b"\x93Hi\x94p", &options(&[]));
    assert!(quotes.contains("a left typographic double quote") && quotes.contains("main.bfpp:1:4"), "{quotes}");
}

const PIECES: &[&str] = &[
    "~",
    "~",
    "~",
    "~",
    "~",
    "~",
    "~",
    "~",
    "p",
    "o",
    "!",
    "^",
    "v",
    "^>v<",
    "^>>v<+",
    "# ",
    "#3",
    "#-2",
    "#256",
    "#2147483647",
    "'\n",
    "\"\u{1}\u{2}\"",
    "_",
    "#2^_",
    "(+)",
    "!(-)",
];

fn program() -> impl Strategy<Value = String> {
    tape::source(PIECES, &[("(", ")"), ("(", ")"), ("!(", ")")], "p")
}

#[test]
fn differential() {
    let word = prop_oneof![60 => "[0-9][ \n]", 4 => "[+-]?1?[0-9]\r\n", 1 => "-2147483648 |2147483648 |x"];
    let flags = (prop_oneof![1..60_u32, Just(1 << 28)], any::<bool>());
    testing::for_all(150, (program(), flags, vec(word, 5..40)), |(text, (cells, is_original), input)| {
        let cells = format!("--cells={cells}");
        let options = options(&[cells.as_str(), "--compat=original"][..1 + usize::from(is_original)]);
        let program = testing::with_context(&text, &options, read).unwrap();
        tape::compare(&text, &program, &options, input.concat().as_bytes())
    });
}

#[test]
fn moving_text_into_definitions_changes_nothing() {
    let commands = |text: &str| {
        let commands = testing::with_context(text, &options(&[]), read).unwrap().commands.into_iter();
        let single = commands.flat_map(|(command, _)| match command {
            crate::models::tape::Command::Move(by) => vec![format!("{}", by.signum()); by.unsigned_abs() as usize],
            crate::models::tape::Command::Add(by) => vec![format!("add {}", by.signum()); by.unsigned_abs() as usize],
            _ => vec![format!("{command:?}")],
        });
        single.collect::<Vec<_>>()
    };
    testing::for_all(200, (program(), vec(any::<[Index; 2]>(), 1..8)), |(text, cuts)| {
        // Each use is one character until the end, so that no later cut falls inside one.
        let mut pieces: Vec<String> = text.replace(['"', '\''], "").chars().map(String::from).collect();
        let (plain, mut definitions) = (pieces.concat(), String::new());
        for (name, cut) in cuts.iter().enumerate() {
            let [first, second] = cut.map(|index| index.index(pieces.len() + 1));
            let value: String = pieces.splice(first.min(second)..first.max(second), [format!("{{{name}}}")]).collect();
            definitions += &format!("|{name}:{value}|");
        }
        prop_assert_eq!(commands(&(pieces.concat() + &definitions)), commands(&plain));
        Ok(())
    });
}

/// Definitions that each use the last one twice, and then `main` with `{d}` as the last of them.
fn doubling(first: &str, times: usize, main: &str) -> String {
    let doubled: String = (0..times).map(|number| format!("|d{}:{{d{number}}}{{d{number}}}|", number + 1)).collect();
    format!("|d0:{first}|{doubled}|d:{{d{times}}}|\n{main}")
}

#[test]
fn a_definition_that_is_used_very_often_is_compiled_once() {
    let options = Options { emit: crate::Emit::Ir, ..testing::options("brainfck++", &[]) };
    let listing = crate::compile(testing::source(doubling("~p", 22, "{d}"), &options), &options).output.unwrap();
    assert!(listing.len() < 1 << 20 && String::from_utf8(listing).unwrap().contains("call routine"));
}

/// The reference reads the whole expansion. The later cases cannot be split, since a bracket or a literal would be cut.
#[test]
fn routines_do_what_the_expanded_text_does() {
    let comment = " ".repeat(5_000);
    let cases = [
        ("+>^<", "~{d}p>p{d}v<p"),
        ("^>v+", "#7{d}p<p[<{d}p#0]"),
        ("<+", ">>>>>>>>>{d}p"),
        ("(+)[->+<]>p<", "~[{d}#0]p"),
        ("", "~{d}p"),
        ("][+", "[{d}#0]p"),
        ("2p#1", "#{d}p"),
        ("p#1", "{d}2p"),
        ("+", "'{d}p"),
    ];
    for (first, main) in cases {
        let (first, last) = first.split_at(first.len().min(2));
        let text = doubling(&format!("{first}{comment}{last}"), 6, main);
        let options = testing::options("brainfck++", &[]);
        let program = testing::with_context(&text, &options, read).unwrap();
        tape::compare(&text, &program, &options, b"5").unwrap();
    }
}

/// The walk out looks far to the left only once the cell beside the row has been counted down to 0.
#[test]
fn a_later_round_trip_may_fail_where_the_first_did_not() {
    let (left, right) = ("<".repeat(9), ">".repeat(9));
    let text = format!("~>>~>~>~>~>~<<<<<<[->>>[>({left}{right})>]>+<<-<[<<]<]>>>>>>p");
    let program = testing::with_context(&text, &options(&[]), read).unwrap();
    for input in ["5 0 1 2 0 0", "5 0 1 9 0 0"] {
        tape::compare(&text, &program, &options(&[]), input.as_bytes()).unwrap();
    }
}
