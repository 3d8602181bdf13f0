//! The flags that several commands share.

use super::Failure;
use super::named::Named;
use super::target_list::{TARGET_LISTS, TargetList};
use super::terminal;
use crate::passes::Selection;
use crate::source::{Diagnostic, nearest};
use crate::{Cpu, Language, Level, MessageFormat, Options, Settings, Target, Warnings};
use clap::Args;

#[derive(Args)]
pub(super) struct Flags {
    /// The language [default: by the file's extension]
    #[arg(long, value_name = "LANGUAGE", value_parser = LANGUAGES)]
    pub lang: Option<Language>,
    /// How hard to optimise; output and status never depend on it [default: 2, but 0 with -g]
    #[arg(short = 'O', value_name = "LEVEL")]
    level: Option<Level>,
    /// The platform to compile for, by name or by triple; build takes a list with commas, or all [default: this one]
    #[arg(long, value_parser = TARGET_LISTS)]
    target: Vec<TargetList>,
    /// Which processors the program must run on [default: baseline, but native for run]
    #[arg(long)]
    cpu: Option<Cpu>,
    /// Let a debugger step through the source and print variables
    #[arg(short = 'g')]
    debug_info: bool,
    /// The form of errors and warnings, which go to standard error
    #[arg(long, value_name = "FORMAT", default_value = "human")]
    pub message_format: MessageFormat,
    /// Hide warnings
    #[arg(short = 'w')]
    hide_warnings: bool,
    /// Treat warnings as errors
    #[arg(long)]
    deny_warnings: bool,
    #[command(flatten)]
    settings: Settings,
    #[command(flatten)]
    passes: Selection,
}

/// For a command that evaluates a program, and compiles nothing.
#[derive(Args)]
pub(super) struct LanguageFlags {
    /// The language [default: by the file's extension]
    #[arg(long, value_name = "LANGUAGE", value_parser = LANGUAGES)]
    pub lang: Option<Language>,
    #[command(flatten)]
    settings: Settings,
}

impl LanguageFlags {
    pub fn options(&self, language: Language) -> Result<Options, Failure> {
        options_with(language, &self.settings)
    }

    pub fn options_for_stepping(&self, language: Language) -> Result<Options, Failure> {
        check_stepping(language).map_err(Failure::Usage)?;
        self.options(language)
    }
}

pub(super) fn check_stepping(language: Language) -> Result<(), Diagnostic> {
    if language.can_be_stepped() {
        return Ok(());
    }
    Err(Diagnostic::general(format!("esoc cannot run {language} a step at a time; build it with -g, and use gdb")))
}

fn options_with(language: Language, settings: &Settings) -> Result<Options, Failure> {
    language.accepts(settings).map_err(|reason| Failure::Usage(Diagnostic::general(reason)))?;
    Ok(Options { settings: settings.clone(), ..Options::new(language) })
}

impl Flags {
    /// For the first target. `host_cpu` is the default when this machine is the only one.
    pub fn options(&self, language: Language, host_cpu: Cpu) -> Result<Options, Failure> {
        let mut options = options_with(language, &self.settings)?;
        // The optimiser merges lines and runs some at compile time, which leaves nowhere to stop.
        options.level = self.level.unwrap_or(if self.debug_info { Level::None } else { Level::Full });
        options.debug_info = self.debug_info;
        options.passes = self.passes.clone();
        let targets = self.targets().targets;
        options.target = targets[0];
        options.cpu = match (self.cpu, targets.iter().find(|&&target| target != Target::host())) {
            (cpu, None) => cpu.unwrap_or(host_cpu),
            (Some(Cpu::Native), Some(foreign)) => {
                let message = format!("--cpu native means this machine's processor, not one for {foreign}");
                return Err(Failure::Usage(Diagnostic::general(message).hint("leave out --cpu or --target")));
            }
            _ => Cpu::Baseline,
        };
        options.warnings = match (self.deny_warnings, self.hide_warnings) {
            (true, _) => Warnings::Deny,
            (false, true) => Warnings::Hide,
            (false, false) => Warnings::Show,
        };
        Ok(options)
    }

    /// As with every flag, the last `--target` counts.
    pub fn targets(&self) -> TargetList {
        TargetList::join(self.target.last())
    }

    /// Someone who repeats `--target` most likely wants them all.
    pub fn note_overridden_targets(&self) {
        let named = TargetList::join(&self.target);
        let is_for_people = matches!(self.message_format, MessageFormat::Human | MessageFormat::Short);
        if is_for_people && !self.hide_warnings && named.targets.len() > self.targets().targets.len() {
            terminal::say(&format!(
                "note: only the last --target counts; to build for each, write --target {named} --out-dir dist"
            ));
        }
    }
}

const LANGUAGES: Named<Language> =
    Named { parse: language_named, names: || Language::all().map(Language::name).collect() };

fn language_named(name: &str) -> Result<Language, String> {
    Language::named(name).ok_or_else(|| {
        let names = (LANGUAGES.names)();
        let by_extension = Language::all().find(|language| language.extensions().contains(&name));
        let unfinished = names.iter().copied().find(|known| known.trim_end_matches('+') == name);
        let likely = by_extension.map(Language::name).or(unfinished).or_else(|| nearest(name, names.iter().copied()));
        let guess = likely.map(|name| format!("; did you mean {name}?")).unwrap_or_default();
        format!("the languages are {}{guess}", names.join(", "))
    })
}
