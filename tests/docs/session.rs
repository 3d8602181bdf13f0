//! Follows one page from top to bottom, in a scratch folder, as a reader would.

use crate::page::{Attributes, Block, Page};
use crate::support::{ESOC, Folder, finish, has_tool, is_at_hand};
use crate::{repository, transcript};
use esoc::{Language, Target};
use std::path::Path;
use std::{env, fs};
use walkdir::WalkDir;

/// The folders of the repository that commands can use. Each page gets its own copy.
const COPIED: [&str; 2] = ["examples", "benches/workloads"];
/// Long enough to build a target's runtime on a busy machine.
const TIME_LIMIT: &str = "30m";

/// Gives the problems that it finds.
pub fn run(page: &Page) -> Vec<String> {
    let mut session = Session::new();
    let mut problems = Vec::new();
    let mut rest = page.blocks.as_slice();
    while let [block, later @ ..] = rest {
        rest = later;
        let mut output = None;
        if let [next, later @ ..] = rest
            && next.kind() == "output"
            && is_program(block)
        {
            (output, rest) = (Some(next.text.as_str()), later);
        }
        if let Err(problem) = session.follow(block, output, rest) {
            problems.push(page.problem(block.line, &problem));
        }
    }
    problems
}

struct Session {
    folder: Folder,
    /// That of the last command, for `echo $?`.
    status: i32,
}

impl Session {
    fn new() -> Self {
        let folder = Folder::new();
        for entry in COPIED.iter().flat_map(|copied| WalkDir::new(repository().join(copied))) {
            let path = entry.unwrap().into_path();
            if path.is_file() {
                folder.write(path.strip_prefix(repository()).unwrap().to_str().unwrap(), fs::read(&path).unwrap());
            }
        }
        Self { folder, status: 0 }
    }

    /// `output` is the block of that kind which follows a program, and `later` is the rest of the page.
    fn follow(&mut self, block: &Block, output: Option<&str>, later: &[Block]) -> Result<(), String> {
        let Attributes { file, excerpt, prompt, needs, skip } = block.attributes()?;
        if skip.is_some() || !needs.iter().flat_map(|needs| needs.split(',')).all(is_available) {
            return Ok(());
        }
        if let Some(name) = &file {
            self.folder.write(name, &block.text);
        }
        if let Some(path) = excerpt {
            return check_excerpt(&block.text, &path);
        }
        match block.kind() {
            "console" => self.replay(&block.text, prompt.as_deref()),
            "sh" => self.run_script(&block.text),
            _ if is_program(block) => match file {
                // A program that a later command names is tested by that command.
                Some(name) if output.is_none() && later.iter().any(|block| runs(block, &name)) => Ok(()),
                Some(name) => self.run_program(&name, output),
                None => {
                    let name = format!("main.{}", block.kind());
                    self.folder.write(&name, &block.text);
                    self.run_program(&name, output)
                }
            },
            "json" => {
                serde_json::from_str::<serde_json::Value>(&block.text).map(drop).map_err(|error| error.to_string())
            }
            "toml" => block.text.parse::<toml::Table>().map(drop).map_err(|error| error.to_string()),
            _ if file.is_some() => Ok(()),
            "text" if block.text.lines().any(is_command) => Err("commands belong in a `console` or `sh` block".into()),
            "text" => Ok(()),
            "output" => Err("an `output` block must follow a program".into()),
            "" => Err("this block needs a fence that names its kind: see \"Writing docs\" in CONTRIBUTING.md".into()),
            kind => Err(format!("a `{kind}` block cannot be run, so it needs file=, excerpt= or skip=\"the reason\"")),
        }
    }

    fn replay(&mut self, text: &str, prompt: Option<&str>) -> Result<(), String> {
        let exchanges = transcript::parse(text, prompt)?;
        for (index, exchange) in exchanges.iter().enumerate() {
            let mut printed = self.shell(&exchange.command, &exchange.input);
            // A pipe does not echo what is typed, so the prompts would run into the output.
            if let Some(prompt) = prompt {
                printed = printed.replace(prompt, "");
            }
            compare(&exchange.command, &exchange.output, &printed)?;
            let shows_status = exchanges.get(index + 1).is_some_and(|next| next.command == "echo $?");
            if !shows_status && !exchange.output.contains("error") {
                self.expect_success(&exchange.command, &printed)?;
            }
        }
        Ok(())
    }

    fn run_script(&mut self, script: &str) -> Result<(), String> {
        let joined = script.replace("\\\n", "");
        for command in joined.lines() {
            self.status = 0;
            let printed = self.shell(command, "");
            self.expect_success(command, &printed)?;
        }
        Ok(())
    }

    fn run_program(&mut self, name: &str, output: Option<&str>) -> Result<(), String> {
        let command = format!("esoc run {name}");
        let printed = self.shell(&command, "");
        let shown = output.unwrap_or_default();
        compare(&command, shown, &printed)?;
        if shown.contains("error") { Ok(()) } else { self.expect_success(&command, &printed) }
    }

    /// Gives standard output and standard error together, as a terminal shows them.
    fn shell(&mut self, command: &str, input: &str) -> String {
        let inherited = env::var_os("PATH").unwrap_or_default();
        let folders = Path::new(ESOC).parent().map(Path::to_owned).into_iter().chain(env::split_paths(&inherited));
        let script = format!("exec 2>&1; (exit {}); {command}", self.status);
        let mut shell = self.folder.command("timeout");
        shell.args([TIME_LIMIT, "sh", "-c", &script]).env("PATH", env::join_paths(folders).unwrap());
        shell.envs([("NO_COLOR", "1"), ("LC_ALL", "C.UTF-8"), ("WINEDEBUG", "-all"), ("DEBUGINFOD_URLS", "")]);
        let finished = finish(shell.env_remove("GITHUB_WORKSPACE"), input.as_bytes());
        self.status = finished.status.unwrap_or(u8::MAX.into());
        String::from_utf8_lossy(&finished.stdout).into_owned()
    }

    fn expect_success(&self, command: &str, printed: &str) -> Result<(), String> {
        match self.status {
            0 => Ok(()),
            status => Err(format!("`{command}` ended with status {status}:\n{printed}")),
        }
    }
}

fn compare(command: &str, shown: &str, printed: &str) -> Result<(), String> {
    if transcript::matches(shown, printed) {
        return Ok(());
    }
    Err(format!("`{command}` prints something else\n--- the page shows\n{shown}--- it prints\n{printed}"))
}

fn check_excerpt(shown: &str, path: &str) -> Result<(), String> {
    let unindented = |text: &str| text.lines().flat_map(|line| [line.trim_start(), "\n"]).collect::<String>();
    let real = fs::read_to_string(repository().join(path)).map_err(|error| format!("cannot read {path}: {error}"))?;
    if transcript::matches(&format!("...\n{}...", unindented(shown)), &unindented(&real)) {
        return Ok(());
    }
    Err(format!("{path} does not have these lines"))
}

/// Whether the block's kind is the extension of a language.
fn is_program(block: &Block) -> bool {
    Language::all().any(|language| language.extensions().contains(&block.kind()))
}

fn runs(block: &Block, name: &str) -> bool {
    let is_skipped = block.attributes().is_ok_and(|attributes| attributes.skip.is_some());
    matches!(block.kind(), "console" | "sh") && !is_skipped && block.text.contains(name)
}

fn is_command(line: &str) -> bool {
    ["$ ", "esoc ", "cargo ", "./"].iter().any(|start| line.trim_start().starts_with(start))
}

/// A need is a program on `PATH`, a target that esoc can build for here, or `all-targets`.
fn is_available(need: &str) -> bool {
    match Target::all().find(|target| target.name() == need) {
        Some(target) => prepare(target),
        None if need == "all-targets" => Target::all().all(prepare),
        None => has_tool(&["sh", "-c", &format!("command -v {need}")]),
    }
}

/// Builds the target's runtime now, or the page's first command would report that it does. Gives whether it can.
fn prepare(target: Target) -> bool {
    if target != Target::host() && !is_at_hand(env::var_os("ESOC_HOST_ONLY").is_none(), "ESOC_HOST_ONLY is set") {
        return false;
    }
    let folder = Folder::new();
    let listing = folder.esoc(&["targets"]);
    let row = listing.text().lines().find(|row| row.starts_with(target.name())).unwrap();
    if !is_at_hand(!row.contains("not ready"), &format!("there is no toolchain for {target}")) {
        return false;
    }
    folder.build("empty.b", "", &["--target", target.name()]);
    true
}
