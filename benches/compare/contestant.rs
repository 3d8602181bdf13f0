//! The ways to run one program: esoc's, its twins', and the peers'.

use crate::measure::{Usage, measure};
use crate::program::{Program, Streams, words};
use crate::{Arguments, Clock, Result};
use std::fs;
use std::path::{Path, PathBuf};

pub struct Contestant {
    pub name: String,
    /// Writes `executable`.
    build: Option<Vec<String>>,
    /// Goes from source to result in one command.
    direct: Option<Vec<String>>,
    executable: PathBuf,
}

/// A sample from each run, in seconds or bytes. What does not apply has none.
#[derive(Default)]
pub struct Figures {
    pub run_time: Vec<f64>,
    pub result_time: Vec<f64>,
    pub build_time: Vec<f64>,
    pub run_memory: Vec<f64>,
    pub build_memory: Vec<f64>,
    pub size: Vec<f64>,
}

impl Contestant {
    pub fn all(program: &Program, arguments: &Arguments, executable: &Path) -> Result<Vec<Self>> {
        let new = |name: &str, build, direct| Self { name: name.into(), build, direct, executable: executable.into() };
        let expand = |template: &str, source: &Path| expand(template, source, executable, program).map(Some);
        let esoc = |template: &str| -> Result<_> {
            let rest = expand(template, &program.source)?.into_iter().flatten();
            Ok(Some([arguments.esoc.clone()].into_iter().chain(rest).chain(program.flags.clone()).collect()))
        };
        let twin = |name: &str, extension| {
            if arguments.without.contains(&name.into()) { None } else { program.companion(extension) }
        };

        let mut all = vec![new("esoc", esoc("build {source} -o {out}")?, esoc("run {source}")?)];
        if let Some(source) = twin("C", "c") {
            all.push(new("C", expand("gcc -O2 {source} -o {out}", &source)?, None));
        }
        if let Some(source) = twin("Python", "py") {
            all.push(new("Python", None, expand("python3 {source}", &source)?));
        }
        for (name, template) in &arguments.jit {
            all.push(new(name, None, expand(template, &program.source)?));
        }
        for (name, template) in &arguments.build {
            all.push(new(name, expand(template, &program.source)?, None));
        }
        Ok(all)
    }

    /// Adds one sample of each figure.
    pub fn measure(&self, streams: &Streams, clock: Clock, figures: &mut Figures) -> Result<()> {
        let run = |command: &[String]| -> Result<Usage> {
            let usage = measure(command, &streams.input, clock)?;
            if usage.output == streams.expected { Ok(usage) } else { Err("the output is wrong".into()) }
        };
        let mut two_steps = None;
        if let Some(command) = &self.build {
            let built = measure(command, &streams.input, clock)?;
            figures.build_time.push(built.seconds);
            figures.build_memory.push(built.bytes);
            figures.size.push(fs::metadata(&self.executable)?.len() as f64);
            let ran = run(&[self.executable.to_string_lossy().into_owned()]);
            // The next contestant must not be able to pass with this one's executable.
            fs::remove_file(&self.executable)?;
            two_steps = Some((built, ran?));
        }
        let direct = self.direct.as_deref().map(run).transpose()?;
        let ran = two_steps.map(|(_, ran)| ran).or(direct);
        figures.run_time.extend(ran.map(|usage| usage.seconds));
        figures.run_memory.extend(ran.map(|usage| usage.bytes));
        let in_two_steps = two_steps.map(|(built, ran)| built.seconds + ran.seconds);
        figures.result_time.extend(direct.map(|usage| usage.seconds).or(in_two_steps));
        Ok(())
    }
}

/// Fills in a command's placeholders. Only one that needs a shell pays for starting one.
fn expand(template: &str, source: &Path, executable: &Path, program: &Program) -> Result<Vec<String>> {
    let mut line = String::new();
    let mut rest = template;
    while let Some((before, after)) = rest.split_once('{') {
        let (name, after) = after.split_once('}').ok_or_else(|| format!("a {{ is not closed in {template}"))?;
        let value = match (name, name.split_once(':')) {
            ("source", _) => source.to_string_lossy(),
            ("out", _) => executable.to_string_lossy(),
            (_, Some((flag, default))) => program.flag(flag).unwrap_or(default).into(),
            _ => return Err(format!("{{{name}}} is not {{source}}, {{out}} or {{FLAG:DEFAULT}}").into()),
        };
        line += before;
        line += &shlex::try_quote(&value)?;
        rest = after;
    }
    line += rest;
    if template.contains(['|', '&', ';', '<', '>', '$']) {
        Ok(vec!["sh".into(), "-c".into(), line])
    } else {
        words(&line)
    }
}
