//! `esoc targets`

use super::{Failure, Outcome, terminal};
use crate::Target;
use crate::backend::System;
use crate::link::{self, RuntimeState};
use std::process::ExitCode;

pub(super) fn run() -> Outcome {
    match Target::all().try_for_each(|target| terminal::print((describe(target) + "\n").as_bytes())) {
        Ok(()) | Err(Failure::ClosedPipe) => Ok(ExitCode::SUCCESS),
        Err(failure) => Err(failure),
    }
}

fn describe(target: Target) -> String {
    let runtime = link::runtime_state(target);
    let mut notes = vec![match runtime {
        RuntimeState::Embedded => "runtime embedded".to_owned(),
        RuntimeState::Cached => "runtime cached".to_owned(),
        RuntimeState::Buildable => format!("the first `esoc build --target {target}` builds its runtime"),
        RuntimeState::NoToolchain => link::toolchain_advice(target),
    }];
    notes.extend((target == Target::host()).then(|| "the default".to_owned()));
    notes.extend((target.system() == System::MacOs).then(|| "untested on a Mac: run only on an emulator".to_owned()));
    let state = match runtime {
        RuntimeState::NoToolchain => "not ready",
        RuntimeState::Buildable => "on first use",
        RuntimeState::Embedded | RuntimeState::Cached => "ready",
    };
    format!("{target:16}{state:14}{}", notes.join("; "))
}
