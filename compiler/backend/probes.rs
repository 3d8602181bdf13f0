//! Programs that measure themselves, for the profiler and for coverage, and the logs that they write.
//!
//! A log starts with a heading that the compiler has prepared. Its first three words are its own length in bytes,
//! the number of counters or notes, and the number of functions. Then come the addresses of those functions, and
//! a *legend* in JSON, which maps counters or addresses to the source. The counts or samples follow the heading.

use super::Module;
use super::positions::{PositionId, Positions, Row};
use crate::source::{Counters, Sources};
use cranelift_module::{DataDescription, DataId, FuncId};
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};
use std::path::PathBuf;

const WORD_BYTES: usize = size_of::<u64>();
const FIXED_WORDS: usize = 3;
/// The note of the latest call of code that has no place in the source.
pub(super) const LATEST_CALL: usize = 0;

#[derive(Clone, Debug)]
pub(crate) struct Probe {
    pub measure: Measure,
    /// Where the running program writes its log.
    pub log: PathBuf,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Measure {
    /// How often each of the front end's counters is passed.
    Counts,
    /// Where the program is, at each tick of the clock.
    Samples,
}

/// A probe on its way into a program.
pub(super) struct Recorder {
    pub probe: Probe,
    pub heading: DataId,
    pub words: DataId,
    word_count: usize,
    counters: CountsLegend,
    functions: Vec<(FuncId, Function)>,
}

#[derive(Serialize, Deserialize)]
struct CountsLegend {
    files: Vec<String>,
    /// Each counter's file and line, and [`Count::branch`].
    lines: Vec<(usize, u32, Option<Branch>)>,
}

#[derive(Serialize, Deserialize)]
struct SamplesLegend {
    functions: Vec<Function>,
    positions: Positions,
}

#[derive(Serialize, Deserialize)]
struct Function {
    length: u64,
    rows: Vec<Row>,
}

pub(crate) struct Count {
    pub file: String,
    pub line: u32,
    /// There is none for the counter of a line.
    pub branch: Option<Branch>,
    pub times: u64,
}

/// One of the two ways past a loop or an if.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) struct Branch {
    pub column: u32,
    pub is_skipped: bool,
}

/// A program that was killed has counted nothing.
pub(crate) fn read_counts(log: &[u8]) -> Option<Vec<Count>> {
    let (_, CountsLegend { files, lines }, counts) = split(log)?;
    let count = |((file, line, branch), times): ((usize, _, _), _)| {
        Some(Count { file: files.get(file)?.clone(), line, branch, times })
    };
    lines.into_iter().zip(counts.into_iter().chain(std::iter::repeat(0))).map(count).collect()
}

/// For each sample, the offset in the source at which the program was, and then those of the calls
/// that had led there. Recursive calls are left out.
pub(crate) fn read_samples(log: &[u8]) -> Option<Vec<Vec<u32>>> {
    let (addresses, SamplesLegend { functions, positions }, words) = split(log)?;
    let position_at = |address: u64| {
        let index = addresses.partition_point(|&start| start <= address).checked_sub(1)?;
        let (Function { length, rows }, offset) = (functions.get(index)?, address - addresses[index]);
        let row = rows.partition_point(|row| u64::from(row.start) <= offset).checked_sub(1)?;
        (offset < *length).then(|| rows[row].position)
    };
    let noted = |note: u64| Some(PositionId(note.checked_sub(1)? as u32));
    let (mut samples, mut rest) = (Vec::new(), &words[..]);
    while let [address, latest_call, ref later @ ..] = *rest
        && let Some(end) = later.iter().position(|&word| word == 0)
    {
        let callers = later[..end].iter().filter_map(|&note| noted(note));
        let chain = position_at(address).or(noted(latest_call)).into_iter().chain(callers);
        samples.push(chain.flat_map(|position| positions.trail(position)).collect());
        rest = &later[end + 1..];
    }
    samples.retain(|sample: &Vec<u32>| !sample.is_empty());
    Some(samples)
}

/// A heading's addresses and its legend, and the words that follow it.
fn split<Legend: DeserializeOwned>(log: &[u8]) -> Option<(Vec<u64>, Legend, Vec<u64>)> {
    let words = |bytes: &[u8]| bytes.as_chunks().0.iter().copied().map(u64::from_le_bytes).collect::<Vec<_>>();
    let [bytes, _, functions] = words(log.get(..FIXED_WORDS * WORD_BYTES)?).try_into().ok()?;
    let (heading, rest) = log.split_at_checked(bytes as usize)?;
    let listed = heading.get(FIXED_WORDS * WORD_BYTES..)?;
    let (addresses, legend) = listed.split_at_checked((functions as usize).checked_mul(WORD_BYTES)?)?;
    Some((words(addresses), serde_json::from_slice(legend).ok()?, words(rest)))
}

/// What a note holds for a position. It is 0 for none.
pub(super) fn note_of(position: Option<PositionId>) -> i64 {
    position.map_or(0, |position| i64::from(position.0) + 1)
}

impl Recorder {
    pub fn new(probe: Probe, counters: &Counters, module: &mut Module) -> Self {
        Self {
            heading: module.declare_data(None, false),
            words: module.declare_data(None, true),
            word_count: if probe.measure == Measure::Counts { counters.sites.len() } else { LATEST_CALL + 1 },
            counters: CountsLegend::new(counters, module.sources),
            functions: Vec::new(),
            probe,
        }
    }

    /// One more note, for a function to keep.
    pub fn add_note(&mut self) -> usize {
        self.word_count += 1;
        self.word_count - 1
    }

    /// They come in the order of their addresses.
    pub fn add_function(&mut self, id: FuncId, length: usize, rows: Vec<Row>) {
        self.functions.push((id, Function { length: length as u64, rows }));
    }

    pub fn finish(self, positions: Positions, module: &mut Module) -> serde_json::Result<()> {
        let (ids, functions): (Vec<FuncId>, _) = self.functions.into_iter().unzip();
        let legend = match self.probe.measure {
            Measure::Counts => serde_json::to_vec(&self.counters)?,
            Measure::Samples => serde_json::to_vec(&SamplesLegend { functions, positions })?,
        };
        let legend_start = (FIXED_WORDS + ids.len()) * WORD_BYTES;
        let fixed: [usize; FIXED_WORDS] = [legend_start + legend.len(), self.word_count, ids.len()];
        let mut bytes: Vec<u8> = fixed.into_iter().flat_map(|word| (word as u64).to_le_bytes()).collect();
        bytes.resize(legend_start, 0);
        bytes.extend(legend);

        let (mut heading, mut words) = (DataDescription::new(), DataDescription::new());
        heading.define(bytes.into());
        for (index, id) in ids.into_iter().enumerate() {
            module.write_function_address(&mut heading, (FIXED_WORDS + index) * WORD_BYTES, id);
        }
        words.define_zeroinit(self.word_count.max(1) * WORD_BYTES);
        module.define_data(self.heading, heading);
        module.define_data(self.words, words);
        Ok(())
    }
}

impl CountsLegend {
    fn new(counters: &Counters, sources: &Sources) -> Self {
        let describe = |&(offset, is_entered): &(u32, Option<bool>)| {
            let location = sources.locate(offset);
            let branch = is_entered.map(|is_entered| Branch { column: location.column, is_skipped: !is_entered });
            (location.file, location.line, branch)
        };
        Self {
            files: sources.files().iter().map(|file| file.path.to_string_lossy().into_owned()).collect(),
            lines: counters.sites.iter().map(describe).collect(),
        }
    }
}
