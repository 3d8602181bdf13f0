//! The emulator, if any, that runs a target's programs on this machine.

use super::Failure;
use crate::Target;
use crate::source::Diagnostic;
use std::ffi::OsString;
use std::path::Path;
use std::process::{Command, Stdio};

/// The words that go before the executable's path. There are none for the host.
#[derive(Clone, Debug)]
pub(super) struct Runner(Vec<OsString>);

impl Runner {
    /// `chosen` is the value of `--runner`, which is split as a shell would split it.
    pub fn find(target: Target, chosen: Option<&str>) -> Result<Self, Failure> {
        let missing = |message: String, hint: &str| Failure::Error(Diagnostic::general(message).hint(hint));
        let words = match chosen {
            Some(command) => shlex::split(command)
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
