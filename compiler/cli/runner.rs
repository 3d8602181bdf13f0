//! The emulator, if any, that runs a target's programs on this machine.

use super::Failure;
use crate::Target;
use crate::source::Diagnostic;
use std::ffi::OsString;
use std::path::Path;
use std::process::{Command, Stdio};

/// What a backslash escapes in `--runner`. Before anything else it is part of a Windows path.
const ESCAPABLE: &str = if cfg!(windows) { "" } else { " \t\n\\'\"`$;&|<>()[]{}*?#~!" };

/// The words that go before the executable's path. There are none for the host.
#[derive(Clone, Debug)]
pub(super) struct Runner(Vec<OsString>);

impl Runner {
    /// `chosen` is the value of `--runner`, a command with its arguments.
    pub fn find(target: Target, chosen: Option<&str>) -> Result<Self, Failure> {
        let missing = |message: String, hint: &str| Failure::Error(Diagnostic::general(message).hint(hint));
        let words = match chosen {
            Some(command) => split(command, ESCAPABLE)
                .ok_or_else(|| Failure::Usage(Diagnostic::general("the value of --runner has an unclosed quote")))?,
            None if target == Target::host() => Vec::new(),
            None => match target.default_runner() {
                Some(runner) => vec![runner.to_owned()],
                None => {
                    let message = format!("this machine has no usual way to run programs for {target}");
                    return Err(missing(message, "name a command that does with --runner"));
                }
            },
        };
        let mut words: Vec<OsString> = words.into_iter().map(OsString::from).collect();
        if let Some(program) = words.first_mut() {
            // A test runs in another folder, where a relative path would mean something else.
            let found = which::which(&*program).ok().and_then(|path| std::path::absolute(path).ok());
            let message = format!("cannot find {}, which is to run the programs for {target}", program.display());
            *program = found.ok_or_else(|| missing(message, "install it, or name another with --runner"))?.into();
        }
        Ok(Self(words))
    }

    pub fn is_direct(&self) -> bool {
        self.0.is_empty()
    }

    /// Wine's first start sets up its files, which takes longer than a test is allowed.
    pub fn warm_up(&self) {
        if self.0.first().and_then(|program| Path::new(program).file_name()).is_some_and(|name| name == "wine") {
            let mut command = self.command(Path::new("cmd"));
            // If Wine is broken, the tests will say so.
            let _ =
                command.args(["/c", "exit"]).stdin(Stdio::null()).stdout(Stdio::null()).stderr(Stdio::null()).status();
        }
    }

    pub fn command(&self, executable: &Path) -> Command {
        let Some((program, arguments)) = self.0.split_first() else { return Command::new(executable) };
        let mut command = Command::new(program);
        command.args(arguments).arg(executable);
        // Wine's chatter would otherwise be mixed with the program's standard error.
        if std::env::var_os("WINEDEBUG").is_none() {
            command.env("WINEDEBUG", "-all");
        }
        command
    }
}

/// Splits as a shell would, except that a backslash escapes only what is `escapable`.
fn split(command: &str, escapable: &str) -> Option<Vec<String>> {
    let (mut for_shell, mut quote) = (String::new(), None);
    let mut letters = command.chars().peekable();
    while let Some(letter) = letters.next() {
        for_shell.push(letter);
        match (letter, quote) {
            ('\\', None | Some('"')) => {
                for_shell.push(letters.next_if(|&next| escapable.contains(next)).unwrap_or('\\'))
            }
            ('\'' | '"', None) => quote = Some(letter),
            _ if quote == Some(letter) => quote = None,
            _ => {}
        }
    }
    shlex::split(&for_shell)
}

#[cfg(test)]
mod tests {
    use super::{ESCAPABLE, split};

    #[test]
    fn a_windows_path_keeps_its_backslashes() {
        let words = split(r#"C:\tools\run.exe "Z:\my files\.x" 'a\b' last\"#, ESCAPABLE).unwrap();
        assert_eq!(words, [r"C:\tools\run.exe", r"Z:\my files\.x", r"a\b", r"last\"]);
        assert_eq!(split(r#"\\server\run "C:\a b\" C:\ x"#, "").unwrap(), [r"\\server\run", r"C:\a b\", r"C:\", "x"]);
    }

    #[cfg(unix)]
    #[test]
    fn a_backslash_still_escapes_what_a_shell_would_take() {
        let words = split(r#"my\ runner \"a\\b "\$c\"" 'it'\''s'"#, ESCAPABLE).unwrap();
        assert_eq!(words, ["my runner", r#""a\b"#, "$c\"", "it's"]);
    }
}
