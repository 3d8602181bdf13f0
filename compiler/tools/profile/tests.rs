//! Tests the legend without sampling. Each program's machine code is decoded, and every instruction of each loop in
//! it is looked up as if the timer had stopped the program there.

use crate::backend::probes::{self, Measure, Probe};
use crate::source::Span;
use crate::source::outline::Region;
use crate::testing::{self, LEVELS};
use crate::{Level, Options, Target, driver};
use iced_x86::{Decoder, DecoderOptions, Instruction, Mnemonic, OpKind};
use object::{Object, ObjectSection};
use std::collections::{BTreeMap, BTreeSet};

/// For each instruction of a loop in the machine code: its address, and the source offsets of a sample there.
type MachineLoop = Vec<(u64, Vec<u32>)>;

#[test]
fn every_address_in_a_loop_of_numbered_lines_belongs_to_it() {
    let counting = |line: u32| format!("#0>$I\n($R*#75+#74)%#65537>$R\n$I+#1>$I\n$I _LT_ #1000?^{line}:#0\n");
    check("shift", &(counting(2) + &counting(6) + "_PRINT_ $R"));
    // A test at the top, a value that the line before has computed too, and stores that may meet a register.
    check("shift", "@9*#3>$A\n$I _GT_ #50?^7:#0\n@9*#3+@1>@$I\n@1+$I>@1\n$I+#1>$I\n^2\n_PRINT_ $A @1");
    check("plus++", "[(-)] (+++);\nagain:\n[[(-)]] [(+)](++)+(+);\n[(+)]++;\n[(-)]--{again}\n[(+)]!!;");
}

#[test]
fn every_address_in_a_loop_of_a_tape_program_belongs_to_it() {
    check("simplelang", ",>,<\n[>.+<-]\n>>,\n[.>,]\n<+.\n[[->+<]<]\n>>.");
    check("brainfck++", "~>~<\n[>^>v-<]\n<p");
}

#[test]
fn every_address_in_a_loop_of_typed_functions_belongs_to_it() {
    let source = "\
Define a function called twice _n that takes a number called _n and outputs a number.
    Exit the function and output _n * 2.
Define a function called the mix of _n that takes a number called _n and outputs a number.
    Define an array of number called _row with a size of 50.
    Define a number called _sum with a value of _n * 75.
    For each _i from 1 to _n: Set the value of _sum to (_sum * 75 + (twice _i)) % 65537.
    Say _sum.
    For each _i from 1 to _n: Set the _i th element of _row to _sum * _i.
    Say _row.
    Define a string called _text.
    While (the length of _text) < _n: Set the value of _text to _text joined with 'ab'.
    Say _text.
    Exit the function and output _sum.
Say the mix of (the length of (the next line of input)).
";
    check("41++", source);
}

#[test]
fn arithmetic_that_cranelift_has_rewritten_keeps_its_line() {
    let text = "#0>$I\n($R*#75+#74)%#65537>$R\n$I+#1>$I\n$I _LT_ #1000?^2:#0\n_PRINT_ $R";
    let [found] = &machine_loops(text, &options("shift", Level::Full))[..] else { panic!("there is one loop") };
    let line_of = |offset: u32| 1 + text[..offset as usize].matches('\n').count();
    let lines: Vec<usize> = found.iter().map(|(_, sample)| line_of(sample[0])).collect();
    let count = |line: usize| lines.iter().filter(|&&other| other == line).count();
    assert!(count(2) >= 4 && count(3) >= 1 && count(4) >= 1, "{lines:?}");
}

fn options(language: &str, level: Level) -> Options {
    Options { level, target: Target::host(), ..testing::options(language, &[]) }
}

/// Each loop of the source that is in no other must have a loop in the machine code, and all of it.
#[track_caller]
fn check(language: &str, text: &str) {
    for options in LEVELS.map(|level| options(language, level)) {
        let (_, outline) = driver::survey(testing::source(text, &options), &options, Vec::new());
        let loops = || outline.regions.iter().filter(|(_, region)| *region == Region::Loop).map(|&(span, _)| span);
        let is_outermost =
            |span: &Span| loops().all(|other| other == *span || !other.range().contains(&span.range().start));
        let found = machine_loops(text, &options);
        assert!(loops().count() > 0);
        for span in loops().filter(is_outermost) {
            let is_inside =
                |(_, sample): &(u64, Vec<u32>)| sample.iter().any(|&at| span.range().contains(&(at as usize)));
            let own: Vec<_> = found.iter().filter(|instructions| instructions.iter().any(is_inside)).collect();
            let strays: Vec<_> = own.iter().copied().flatten().filter(|instruction| !is_inside(instruction)).collect();
            assert!(
                !own.is_empty() && strays.is_empty(),
                "at {:?}, {:?} lacks {strays:?}",
                options.level,
                &text[span.range()]
            );
        }
    }
}

fn machine_loops(text: &str, options: &Options) -> Vec<MachineLoop> {
    let folder = tempfile::tempdir().unwrap();
    let log = folder.path().join("samples");
    let options = Options { probe: Some(Probe { measure: Measure::Samples, log: log.clone() }), ..options.clone() };
    let executable = crate::compile(testing::source(text, &options), &options).output.unwrap();
    // The program writes the heading of its log, with the legend and the functions' addresses, as it starts.
    testing::execute(executable.clone(), &options, b"");
    let log = std::fs::read(log).unwrap();
    let word = |index: usize| u64::from_le_bytes(log.as_chunks().0[index]);
    let sample_at = |address: u64| {
        let log = [&log[..word(0) as usize], [address, 0, 0].map(u64::to_le_bytes).as_flattened()].concat();
        (address, probes::read_samples(&log).unwrap().concat())
    };
    let file = object::File::parse(&*executable).unwrap();
    let section = file.section_by_name(".text").unwrap();
    let functions =
        (0..word(2) as usize).map(|index| successors(section.data().unwrap(), section.address(), word(3 + index)));
    functions.flat_map(|function| cycles(&function)).map(|cycle| cycle.into_iter().map(sample_at).collect()).collect()
}

/// Each instruction that can be reached from `entry` without a jump table, and those that may follow it.
fn successors(code: &[u8], base: u64, entry: u64) -> BTreeMap<u64, Vec<u64>> {
    let (mut found, mut waiting) = (BTreeMap::new(), vec![entry]);
    while let Some(address) = waiting.pop() {
        let bytes = &code[(address - base) as usize..];
        let instruction: Instruction = Decoder::with_ip(64, bytes, address, DecoderOptions::NONE).decode();
        let mut next = Vec::new();
        if !matches!(instruction.mnemonic(), Mnemonic::Jmp | Mnemonic::Ret | Mnemonic::Ud2) {
            next.push(instruction.next_ip());
        }
        if instruction.op0_kind() == OpKind::NearBranch64 && instruction.mnemonic() != Mnemonic::Call {
            next.push(instruction.near_branch64());
        }
        waiting.extend(next.iter().filter(|next| !found.contains_key(*next)));
        found.insert(address, next);
    }
    found
}

/// The sets of instructions that can each be reached from all the others.
fn cycles(successors: &BTreeMap<u64, Vec<u64>>) -> BTreeSet<Vec<u64>> {
    let reach = |start: u64| {
        let (mut reached, mut waiting) = (BTreeSet::new(), vec![start]);
        while let Some(address) = waiting.pop() {
            waiting.extend(successors[&address].iter().filter(|&&next| reached.insert(next)));
        }
        reached
    };
    // Every cycle has a jump that goes back.
    let jumps = successors.iter().filter(|(address, next)| next.iter().any(|next| next <= *address));
    let cycle_through = |jump: u64| {
        let (onward, mut cycle) = (reach(jump), BTreeSet::new());
        let leads_in = |address: &&u64, cycle: &BTreeSet<u64>| {
            !cycle.contains(*address) && successors[*address].iter().any(|next| *next == jump || cycle.contains(next))
        };
        while let Some(&address) = onward.iter().rfind(|address| leads_in(address, &cycle)) {
            cycle.insert(address);
        }
        Vec::from_iter(cycle)
    };
    jumps.map(|(&jump, _)| cycle_through(jump)).filter(|cycle| !cycle.is_empty()).collect()
}
