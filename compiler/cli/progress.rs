//! Tells the user what a slow build is doing.

use super::terminal;
use crate::MessageFormat;
use crate::progress::{Stage, Watcher};
use indicatif::{ProgressBar, ProgressFinish, ProgressStyle};
use std::time::{Duration, Instant};

/// A build that ends sooner shows nothing.
const PATIENCE: Duration = Duration::from_secs(2);

/// One line on a terminal, which is wiped when this is dropped. A log is told only of a runtime
/// being built, a line for each crate.
pub(super) struct Progress {
    started: Instant,
    stage: Stage,
    spinner: Option<ProgressBar>,
    is_silent: bool,
}

impl Progress {
    pub fn new(format: MessageFormat) -> Self {
        // Every line of standard error has to be JSON.
        let is_silent = format == MessageFormat::Json;
        Self { started: Instant::now(), stage: Stage::Parsing, spinner: None, is_silent }
    }

    fn spinner(&mut self) -> &ProgressBar {
        self.spinner.get_or_insert_with(|| {
            let style = ProgressStyle::with_template("{spinner} {elapsed:>3} {wide_msg}").expect("it is valid");
            let spinner = ProgressBar::new_spinner().with_style(style).with_finish(ProgressFinish::AndClear);
            spinner.with_elapsed(self.started.elapsed())
        })
    }
}

impl Watcher for Progress {
    fn enter(&mut self, stage: Stage) {
        if let Stage::AfterPass { name, listing } = &stage {
            // The spinner's line would be drawn among the listing's.
            (self.spinner, self.is_silent) = (None, true);
            terminal::complain(&format!("; after {name}\n{listing}"));
        }
        if let Stage::BuildingRuntime(_, part) = &stage
            && !self.is_silent
            && self.spinner().is_hidden()
        {
            terminal::say(&part.as_ref().map_or_else(|| describe(&stage), |part| format!("  compiling {part}")));
        }
        self.stage = stage;
        self.tick();
    }

    fn tick(&mut self) {
        if !self.is_silent && (self.spinner.is_some() || self.started.elapsed() >= PATIENCE) {
            let message = describe(&self.stage);
            self.spinner().set_message(message);
            self.spinner().tick();
        }
    }
}

fn describe(stage: &Stage) -> String {
    match stage {
        Stage::Parsing => "Parsing".to_owned(),
        Stage::Optimising | Stage::AfterPass { .. } => "Optimising".to_owned(),
        Stage::Generating(target) => format!("Generating code for {target}"),
        Stage::BuildingRuntime(target, part) => {
            let part = part.as_ref().map(|part| format!(" ({part})")).unwrap_or_default();
            format!("Building the runtime for {target}; this happens once{part}")
        }
        Stage::Linking(target) => format!("Linking for {target}"),
    }
}
