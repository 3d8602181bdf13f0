//! Puts counters among the commands, wherever a line may start to run.
//!
//! A loop that lies within one line gets none, and so is optimised as ever.

use super::{Bracket, Command, Output, Program};
use crate::source::{Counters, Sources};

impl Program {
    pub fn count_lines(&mut self, sources: &Sources, counters: &mut Counters) {
        let (mut previous, mut open) = (None, Vec::new());
        let mut follows_jump = vec![false; self.commands.len() + 1];
        let mut starts_line = Vec::with_capacity(self.commands.len());
        for (index, &(command, span)) in self.commands.iter().enumerate() {
            let location = sources.locate(span.start);
            let line = (location.file, location.line);
            starts_line.push(previous.replace(line) != Some(line));
            match command {
                Command::Open(_) => open.push((index, line)),
                Command::Close if let Some((partner, _)) = open.pop().filter(|&(_, first)| first != line) => {
                    (follows_jump[partner + 1], follows_jump[index + 1]) = (true, true);
                }
                _ => {}
            }
        }
        for (index, (command, span)) in std::mem::take(&mut self.commands).into_iter().enumerate() {
            if starts_line[index] || follows_jump[index] {
                self.commands.push((Command::Output(Output::Count(counters.at(span))), span));
            }
            if let Command::Open(bracket) = command {
                let [entered, skipped] = counters.branch(span);
                let (if_zero, otherwise) =
                    if bracket == Bracket::IfZero { (entered, skipped) } else { (skipped, entered) };
                let other = otherwise.wrapping_sub(if_zero) as i8;
                self.commands.push((Command::Output(Output::CountTest { if_zero, other }), span));
            }
            self.commands.push((command, span));
        }
    }
}
