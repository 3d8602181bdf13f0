//! `esoc profile`.

use super::children::{Children, Reach};
use super::flags::Flags;
use super::input::InputFlags;
use super::progress::Progress;
use super::{Failure, Outcome, output, terminal};
use crate::backend::probes::{self, Measure, Probe};
use crate::source::Diagnostic;
use crate::tools::profile;
use crate::{Cpu, Target, driver};
use clap::{Args, ValueHint};
use std::ffi::OsString;
use std::fs;
use std::path::PathBuf;
use std::process::{Command, ExitCode};

pub(super) const EXAMPLES: &str = "\
Examples:
  esoc profile pi.b <digits.txt             Report the hottest loops and lines
  esoc profile --html heat.html sort.41pp   Also write the source as a heat map

Ctrl-C ends the program, and the report still follows. It works only on Linux.";

#[derive(Args)]
#[command(override_usage = "esoc profile [OPTIONS] <FILE|-e <SOURCE>> [-- <ARGUMENTS>...]")]
pub(super) struct Profile {
    #[command(flatten)]
    input: InputFlags,
    /// The program's own arguments
    #[arg(last = true)]
    arguments: Vec<OsString>,
    /// Also write one page with the source as a heat map
    #[arg(long, value_name = "OUT", value_hint = ValueHint::FilePath)]
    html: Option<PathBuf>,
    #[command(flatten)]
    pub flags: Flags,
}

impl Profile {
    pub fn execute(self) -> Outcome {
        if !cfg!(target_os = "linux") {
            let error = Diagnostic::general("esoc profile works only on Linux");
            return Err(Failure::Error(error.hint("here, build with -g -O2 and use the system's own profiler")));
        }
        if self.flags.targets().targets != [Target::host()] {
            let error = Diagnostic::general("esoc profile measures programs for this machine only");
            return Err(Failure::Usage(error.hint("leave out --target")));
        }
        let input = self.input.input();
        let mut options = self.flags.options(input.language(self.flags.lang)?, Cpu::Native)?;
        let (source, format) = (input.read()?, self.flags.message_format);
        super::run::warn_of_unused(input, &self.arguments, &options, format);
        let folder = tempfile::Builder::new().prefix("esoc-profile-").tempdir();
        let folder = folder.map_err(|error| Failure::cannot("make a scratch folder", &error))?;
        let (executable, log) = (folder.path().join("program"), folder.path().join("samples"));

        options.probe = Some(Probe { measure: Measure::Samples, log: log.clone() });
        let (mut outputs, report) =
            driver::compile_for(source.clone(), &options, &[options.target], &mut Progress::new(format));
        terminal::show(&report, format);
        let Some((_, bytes)) = outputs.pop() else { return Ok(ExitCode::FAILURE) };
        self.html.iter().try_for_each(|page| output::spare_sources(page, report.paths()))?;

        let unrun = |error| Failure::cannot("run the program", &error);
        let children = Children::new(Reach::Process).map_err(unrun)?;
        output::replace(&executable, &bytes, true).map_err(unrun)?;
        let child = children.spawn(Command::new(executable).args(&self.arguments)).map_err(unrun)?;
        let (_, outline) = driver::survey(source, &options, Vec::new());
        let status = child.wait().map_err(unrun)?;
        let samples = fs::read(log).ok().and_then(|log| probes::read_samples(&log));
        drop(folder);

        let samples =
            samples.ok_or_else(|| Failure::Error(Diagnostic::general("the program could not record its samples")))?;
        let profile = profile::Profile::new(&samples, report.sources(), &outline);
        terminal::complain(&profile.text());
        self.html.iter().try_for_each(|page| output::write(page, profile.html().as_bytes(), false))?;
        Ok(Children::end_like(status))
    }
}
