//! Branch relaxation and loop alignment: chooses the address of each instruction, and which jumps must be long.

use super::decode::{Form, Instruction};

/// The processor fetches code in aligned lines of this size.
pub(super) const LINE_BYTES: usize = 64;
/// One line more makes little difference to a longer loop.
const LONGEST_LOOP_BYTES: usize = 2 * LINE_BYTES;
/// A jump that grows can put another out of range, but seldom more than a few times over.
const ROUNDS: usize = 32;

pub(super) struct Layout {
    pub starts: Vec<usize>,
    pub is_long: Vec<bool>,
    pub end: usize,
    pub has_loops: bool,
}

impl Layout {
    /// Jumps start short and only grow, so this settles.
    pub fn find(instructions: &[Instruction]) -> Option<Self> {
        let loop_ends = inner_loops(instructions);
        let count = instructions.len();
        let mut layout = Self { starts: vec![0; count], is_long: vec![false; count], end: 0, has_loops: false };
        for _ in 0..ROUNDS {
            layout.lay_out(instructions, &loop_ends);
            if !layout.lengthen_jumps(instructions) {
                return Some(layout);
            }
        }
        None
    }

    fn lay_out(&mut self, instructions: &[Instruction], loop_ends: &[Option<usize>]) {
        let length = |index: usize| instructions[index].form.length(self.is_long[index]);
        let mut position = 0;
        for (index, last) in loop_ends.iter().enumerate() {
            let loop_bytes = last.map(|last| (index..=last).map(length).sum::<usize>());
            if let Some(bytes) = loop_bytes.filter(|&bytes| bytes <= LONGEST_LOOP_BYTES) {
                self.has_loops = true;
                if (position % LINE_BYTES + bytes).div_ceil(LINE_BYTES) > bytes.div_ceil(LINE_BYTES) {
                    position = position.next_multiple_of(LINE_BYTES);
                }
            }
            self.starts[index] = position;
            position += length(index);
        }
        self.end = position;
    }

    /// Tells whether any had to grow.
    fn lengthen_jumps(&mut self, instructions: &[Instruction]) -> bool {
        let mut has_grown = false;
        for (index, Instruction { form, .. }) in instructions.iter().enumerate() {
            if let Form::Jump { target, .. } = *form
                && !self.is_long[index]
                && i8::try_from(self.starts[target] as isize - (self.starts[index] + form.length(false)) as isize)
                    .is_err()
            {
                (self.is_long[index], has_grown) = (true, true);
            }
        }
        has_grown
    }
}

/// For each instruction that heads a loop with no other in it, the index of the jump back.
fn inner_loops(instructions: &[Instruction]) -> Vec<Option<usize>> {
    let mut ends = vec![None; instructions.len()];
    let mut latest_end = None;
    for (index, instruction) in instructions.iter().enumerate() {
        if let Form::Jump { target, .. } = instruction.form
            && target <= index
            && latest_end.is_none_or(|end| end < target)
        {
            (ends[target], latest_end) = (Some(index), Some(index));
        }
    }
    ends
}
