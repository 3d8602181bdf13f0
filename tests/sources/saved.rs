//! However an editor saves a program, it is the same program, or the error names the cause.

use crate::support::Folder;

/// Each writes 1 and then stops on its fourth line, which shows that lines are counted alike.
/// The first line is a comment.
const PROGRAMS: [(&str, &str); 5] = [
    ("b", "été\n+++++++[>+++++++<-]>.\n\n    <<\n"),
    ("bfpp", "été\n#1p\n\n    <\n"),
    ("ppp", "été\n(+)!!;\n\n    (+){[(-)]}\n"),
    ("shift", "// été\n_PRINT_ #1\n\n    ^$A\n"),
    ("41pp", "[été]\nIf true:\n        Say 1.\n        Say 1 / 0.\n"),
];

#[track_caller]
fn check(stem: &str, save: impl Fn(&str) -> Vec<u8>) {
    for (extension, text) in PROGRAMS {
        let name = format!("{stem}.{extension}");
        let finished = Folder::new().build_and_run(&name, save(text), &["-O0"], b"").expect_status(70);
        assert_eq!(finished.text().trim_end(), "1", "{name}");
        finished.expect_message(&format!("{}:4:", name.rsplit('/').next().unwrap()));
    }
}

fn utf16(text: &str, bytes: fn(u16) -> [u8; 2]) -> Vec<u8> {
    text.encode_utf16().flat_map(bytes).collect()
}

fn latin1(text: &str) -> Vec<u8> {
    text.chars().map(|character| u8::try_from(character).unwrap()).collect()
}

#[test]
fn byte_order_marks() {
    check("main", |text| format!("\u{FEFF}{text}").into());
    check("main", |text| utf16(&format!("\u{FEFF}{}", text.replace('\n', "\r\n")), u16::to_le_bytes));
    check("main", |text| utf16(&format!("\u{FEFF}{text}"), u16::to_be_bytes));
}

#[test]
fn a_legacy_code_page_in_a_comment() {
    check("main", latin1);
}

#[test]
fn line_ends() {
    check("main", |text| text.replace('\n', "\r\n").into());
    check("main", |text| text.replace('\n', "\r").into());
    check("main", |text| text.replacen('\n', "\r\n", 2).into());
    check("main", |text| text.trim_end().into());
}

#[test]
fn trailing_blanks_and_tabs() {
    check("main", |text| text.replace('\n', " \t \n").into());
    check("main", |text| text.replacen("        ", "  \t", 1).into());
}

#[test]
fn a_script_line() {
    check("main", |text| format!("#!/usr/bin/env -S esoc run\n{}", text.split_once('\n').unwrap().1).into());
}

#[test]
fn paths_with_spaces_and_accents() {
    check("mes programmes/été 1", |text| text.into());
}

#[test]
fn an_import_may_be_saved_differently_from_its_importer() {
    let folder = Folder::new();
    folder.write("my files/été.bfpp", utf16("\u{FEFF}|text:\"é\r\n\"|", u16::to_le_bytes));
    let finished = folder.build_and_run("my files/main.bfpp", "@été.bfpp\r>{text}<[<]>[o>]", &[], b"");
    assert_eq!(finished.expect_status(0).text(), "é\n");
}

#[test]
fn what_would_change_the_meaning_is_named() {
    let cases = [
        ("a.bfpp", latin1("\"été\""), "not UTF-8"),
        ("a.41pp", latin1("Say 'été'."), "not UTF-8"),
        ("a.41pp", "Say ‘hello’.".into(), "typographic quote"),
        ("a.ppp", "(+–+)!;".into(), "en dash"),
        ("a.shift", "#1\u{A0}>$A".into(), "no-break space"),
        ("a.shift", latin1("#1\u{A0}>$A"), "not UTF-8"),
        ("a.b", utf16("+.", u16::to_le_bytes), "UTF-16 without a byte-order mark"),
    ];
    for (name, bytes, cause) in cases {
        Folder::new().write(name, bytes).esoc(&["check", name]).expect_status(1).expect_message(cause);
    }
}
