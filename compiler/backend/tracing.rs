//! Marks a function's instructions with their source positions, for debuggers and the profiler. In a build for
//! neither, nothing here has any effect.
//!
//! A profiler's sample holds the address of one instruction. To find the calls that led there, the program keeps
//! *notes*: global words that hold the position of each call in progress. A store or two for each call costs less
//! than walking the stack, and works whatever the runtime's frames look like.

use super::debug::Local;
use super::positions::PositionId;
use super::probes::{self, LATEST_CALL, Measure};
use super::{Builder, WORD};
use crate::source::Span;
use cranelift_codegen::ir::{InstBuilder, MemFlagsData, SourceLoc};

#[derive(Default)]
pub(super) struct Trace {
    pub locals: Vec<Local>,
    /// Whether samples of it go to its caller.
    pub is_shared: bool,
    position: Option<PositionId>,
    /// The note of the call that it is making.
    note: Option<usize>,
}

impl Builder<'_, '_> {
    /// Marks the instructions that follow as coming from `span`.
    pub fn at(&mut self, span: Span) {
        self.at_within(span, None);
    }

    /// The same, within an inlined call.
    pub fn at_within(&mut self, span: Span, caller: Option<PositionId>) {
        let position = self.module.position(span, caller);
        self.resume_at(position);
    }

    pub fn describe(&mut self, local: Local) {
        self.trace.locals.push(local);
    }

    /// Says that the function serves several places in the source.
    pub fn mark_as_shared(&mut self) {
        self.trace.is_shared = true;
    }

    /// Goes before a call of such a function, or of the runtime.
    pub fn note_shared_call(&mut self) {
        if !self.trace.is_shared {
            self.write_note(LATEST_CALL, self.trace.position);
        }
    }

    /// Goes before a call that cannot lead back to this function.
    pub fn note_call(&mut self) {
        if let Some(recorder) = self.module.recorder_of(Measure::Samples) {
            let note = *self.trace.note.get_or_insert_with(|| recorder.add_note());
            self.write_note(note, self.trace.position);
        }
    }

    /// Goes after it.
    pub fn note_return(&mut self) {
        if let Some(note) = self.trace.note {
            self.write_note(note, None);
        }
    }

    pub(super) fn position(&self) -> Option<PositionId> {
        self.trace.position
    }

    pub(super) fn resume_at(&mut self, position: Option<PositionId>) {
        self.trace.position = position;
        self.set_srcloc(position.map_or(SourceLoc::default(), |position| SourceLoc::new(position.0)));
    }

    fn write_note(&mut self, note: usize, position: Option<PositionId>) {
        if let Some(notes) = self.module.recorder_of(Measure::Samples).map(|recorder| recorder.words) {
            let (notes, value) = (self.address_of(notes), self.word(probes::note_of(position)));
            self.ins().store(MemFlagsData::trusted(), value, notes, note as i32 * WORD.bytes() as i32);
        }
    }
}
