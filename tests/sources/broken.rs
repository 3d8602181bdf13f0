//! However broken a source is, what is said of it stays short.

use crate::support::Folder;

fn errors(extension: &str, source: String) -> String {
    let name = format!("a.{extension}");
    Folder::new().write(&name, source).esoc(&["check", &name]).expect_status(1).stderr
}

/// A parser that backtracked at each of them would never finish.
#[test]
fn forty_unclosed_brackets() {
    let cases = [
        ("b", "", "[", ""),
        ("bfpp", "", "[(", ""),
        ("bfpp", "", "{", ""),
        ("ppp", "", "(", "(+)!;"),
        ("ppp", "", "[", "(+) (+);"),
        ("shift", "_PRINT_ ", "@(", "#1"),
        ("41pp", "Say ", "(", "1."),
        ("41pp", "Define a ", "(array of ", "number called _x."),
    ];
    for (extension, before, bracket, after) in cases {
        let errors = errors(extension, format!("{before}{}{after}", bracket.repeat(40)));
        assert!(errors.contains(&format!("a.{extension}:1:")), "{errors}");
    }
}

#[test]
fn an_error_on_a_long_line_shows_an_excerpt() {
    let cases =
        [("b", "", "]"), ("bfpp", "", "{x}"), ("ppp", "(+)", "*"), ("shift", "#1", "-"), ("41pp", "Say", "_x.")];
    for (extension, before, slip) in cases {
        let filler = if extension == "ppp" { "+" } else { " " }.repeat(1_000_000);
        let errors = errors(extension, format!("{before}{filler}{slip}{filler}x"));
        assert!(errors.contains(&format!(":1:{}", 1_000_001 + before.len())) && errors.len() < 2_000, "{errors:.2000}");
    }
}

#[test]
fn many_errors_show_the_first_few_and_a_count() {
    for (extension, line) in
        [("b", "]\n"), ("bfpp", "{x}\n"), ("ppp", "(+)!\n"), ("shift", "5\n"), ("41pp", "Say _x.\n")]
    {
        let errors = errors(extension, line.repeat(100_000));
        assert!(errors.contains(&format!("a.{extension}:1:")) && errors.len() < 10_000, "{errors:.2000}");
        assert!(errors.replace(',', "").contains("99980 more errors"), "{errors}");
    }
}
