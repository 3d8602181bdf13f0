//! Where diagnostics go, and in what form.

use crate::support::{ESOC, Folder, finish};
use serde_json::Value;

const WARNED: &str = "(+)!!;\n";

#[test]
fn warnings_are_shown_hidden_or_denied() {
    let folder = Folder::new();
    folder.write("a.ppp", WARNED);
    folder.esoc(&["check", "a.ppp"]).expect_status(0).expect_message("warning: ");
    assert_eq!(folder.esoc(&["check", "a.ppp", "-w"]).expect_status(0).stderr, "");
    folder.esoc(&["build", "a.ppp", "--deny-warnings"]).expect_status(1).expect_message("error: ");
    assert_eq!(folder.names(""), ["a.ppp"]);
}

#[test]
fn colour_follows_the_flag_before_the_environment() {
    let folder = Folder::new();
    folder.write("a.b", "[");
    let is_colored = |variable: &str, arguments: &[&str]| {
        let mut command = folder.command(ESOC);
        command.env_remove("NO_COLOR").env_remove("CLICOLOR_FORCE").env(variable, "1").args(["check", "a.b"]);
        finish(command.args(arguments), b"").stderr.contains('\x1B')
    };
    assert!(!is_colored("UNRELATED", &[]));
    assert!(is_colored("CLICOLOR_FORCE", &[]));
    assert!(!is_colored("CLICOLOR_FORCE", &["--color=never"]));
    assert!(is_colored("NO_COLOR", &["--color", "always"]));
    assert!(is_colored("NO_COLOR", &["--color", "always", "--no-such-flag"]));
    assert!(!is_colored("UNRELATED", &["--color", "always", "--message-format", "short"]));
}

#[test]
fn an_error_outside_the_source_is_in_the_chosen_format_too() {
    let checked = Folder::new().esoc(&["check", "missing.b", "--message-format", "json"]).expect_status(1);
    let message: Value = serde_json::from_str(&checked.stderr).unwrap();
    assert_eq!((&message["severity"], &message["line"]), (&"error".into(), &Value::Null));
}

#[cfg(unix)]
#[test]
fn any_file_name_stays_on_one_line() {
    let (folder, name) = (Folder::new(), "a\n::error::\"100%\",\x1B\u{2028}.b");
    folder.write(name, "[");
    let message = |format| {
        let checked = folder.esoc(&["check", name, "--message-format", format]).expect_status(1);
        assert!(checked.stdout.is_empty() && !checked.stderr.trim_end().contains(['\n', '\x1B', '\u{2028}']));
        checked.stderr
    };
    assert_eq!(serde_json::from_str::<Value>(&message("json")).unwrap()["file"], name);
    assert!(message("short").starts_with(r#"a\n::error::"100%",\u{1b}\u{2028}.b:1:1: error: "#));
    let annotation = r#"::error file=a%0A%3A%3Aerror%3A%3A"100%25"%2C\u{1b}\u{2028}.b,line=1,col=1::"#;
    assert!(message("github").starts_with(annotation));
}
