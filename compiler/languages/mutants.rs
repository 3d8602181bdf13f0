//! Mutation testing of the compiler on realistic programs: the examples and workloads, each with a few commands
//! changed. They are longer than generated programs, and their loops mean something.
//!
//! `ESOC_MUTATE` names one more folder of programs.

use crate::driver::{self, Evaluation};
use crate::testing::{self, Random};
use crate::{Language, Level, Options, Source};
use std::collections::HashSet;
use std::path::{Path, PathBuf};
use std::{env, fs};

const STEPS: u64 = 400_000;
const SOURCE_LIMIT: usize = 12_000;
/// What a program gets in place of its own input half of the time, since that may take it too long.
const SHORT_INPUT: &[u8] = b"12\n7 3 9\n";

struct Original {
    path: PathBuf,
    options: Options,
    text: Vec<u8>,
    input: Vec<u8>,
    /// Where its commands are, roughly.
    positions: Vec<usize>,
}

#[test]
fn differential_mutants() {
    let (originals, mut random, mut tested) = (originals(), Random::seeded(), HashSet::new());
    while tested.len() < testing::cases(150) as usize {
        let original = &originals[random.below(originals.len() as u64) as usize];
        let text = mutate(original, &mut random);
        let input = if random.one_in(2) { &original.input } else { SHORT_INPUT };
        let options =
            Options { level: random.pick(&[Level::Basic, Level::Full, Level::Full]), ..original.options.clone() };
        let source = Source::new(&original.path, text.clone());
        let Some(Evaluation { output, status }) = driver::evaluate(source.clone(), &options, input, STEPS) else {
            continue;
        };
        if tested.insert(text.clone()) {
            let outcome = testing::execute(crate::compile(source, &options).output.unwrap(), &options, input);
            let (text, input) = (String::from_utf8_lossy(&text), input.escape_ascii());
            assert_eq!(
                (outcome.output, outcome.status),
                (output, Some(status)),
                "at {:?}, on {input}:\n{text}",
                options.level
            );
        }
    }
    println!("{} mutants of {} programs agree with the reference", tested.len(), originals.len());
}

fn originals() -> Vec<Original> {
    let ours = ["examples", "benches/workloads"].map(|folder| Path::new(env!("CARGO_MANIFEST_DIR")).join(folder));
    let folders = ours.into_iter().chain(env::var_os("ESOC_MUTATE").map(PathBuf::from));
    let files = folders.flat_map(|folder| walkdir::WalkDir::new(folder).sort_by_file_name());
    files.filter_map(|file| original(file.unwrap().into_path())).collect()
}

fn original(path: PathBuf) -> Option<Original> {
    let language = Language::of_path(&path).filter(|language| language.can_be_stepped())?;
    let text = fs::read(&path).ok().filter(|text| text.len() <= SOURCE_LIMIT)?;
    let (flags, commands): (&[&str], Option<&[u8]>) = match language.name() {
        "simplelang" => (&[], Some(b"+-<>[].,")),
        "simplelang++" => (&["--deny", "file,net"], Some(b"+-<>[].,")),
        "brainfck++" => (&[], Some(b"+-<>[]()^v!op~0123456789")),
        _ => (&[], None),
    };
    let is_command =
        |byte: u8| commands.map_or(!byte.is_ascii_lowercase() && byte.is_ascii_graphic(), |all| all.contains(&byte));
    let positions: Vec<usize> = (0..text.len()).filter(|&position| is_command(text[position])).collect();
    let input = fs::read(path.with_extension("in")).unwrap_or_default();
    (!positions.is_empty()).then(|| Original {
        options: testing::options(language.name(), flags),
        path,
        text,
        input,
        positions,
    })
}

fn mutate(Original { text, positions, .. }: &Original, random: &mut Random) -> Vec<u8> {
    let mut sites: Vec<usize> = (0..=random.below(3)).map(|_| random.pick(positions)).collect();
    // From the end, so that no change moves the site of another.
    sites.sort_unstable();
    sites.dedup();
    let mut mutant = text.clone();
    for &site in sites.iter().rev() {
        let other = text[random.pick(positions)];
        match random.below(4) {
            0 => drop(mutant.remove(site)),
            1 => mutant.insert(site, other),
            2 => mutant[site] = other,
            _ => mutant.swap(site, site.saturating_sub(1)),
        }
    }
    mutant
}
