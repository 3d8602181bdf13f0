//! No executable for aarch64 Linux holds the sequence that erratum 843419 of the Cortex-A53 can run wrongly.

use crate::harness::{Program, buildable_targets, each, long_text, open_file, runnable_targets};
use crate::support::{Folder, example};
use cranelift_object::object::{File, Object, ObjectSection};
use std::fs;

const TARGET: &str = "aarch64-linux";

fn is_adrp(word: u32) -> bool {
    word & 0x9F00_0000 == 0x9000_0000
}

/// The code, and the indices of the last two instructions of each page.
fn code(executable: &[u8]) -> (Vec<u32>, Vec<usize>) {
    let file = File::parse(executable).unwrap();
    let text = file.section_by_name(".text").unwrap();
    let words: Vec<u32> = text.data().unwrap().as_chunks().0.iter().copied().map(u32::from_le_bytes).collect();
    let ends = (0..words.len()).filter(|index| (text.address() as usize + 4 * index) % 4096 >= 4088).collect();
    (words, ends)
}

/// Arm's conditions, without those that would excuse a sequence: an `adrp`, a load or store, perhaps one more
/// instruction, and a load or store with an unsigned offset from the `adrp`'s register.
fn starts_sequence(words: &[u32]) -> bool {
    let [adrp, second, rest @ ..] = words else { return false };
    let uses_page = |word: &u32| word & 0x3B00_0000 == 0x3900_0000 && word >> 5 & 31 == adrp & 31;
    is_adrp(*adrp) && second & 0x0A00_0000 == 0x0800_0000 && rest.iter().take(2).any(uses_page)
}

fn has_sequence(executable: &[u8]) -> bool {
    let (words, ends) = code(executable);
    ends.into_iter().any(|index| starts_sequence(&words[index..]))
}

/// Whether there would be a sequence, had the `adrp` not been moved to where a branch leads.
fn has_mended_sequence(executable: &[u8]) -> bool {
    let (words, ends) = code(executable);
    ends.into_iter().filter(|&index| words[index] >> 25 == 0b000_1010).any(|index| {
        let moved = words.get(index + (words[index] & 0x1FF_FFFF) as usize).copied();
        starts_sequence(&moved.into_iter().chain(words[index + 1..].iter().copied().take(3)).collect::<Vec<_>>())
    })
}

#[test]
fn no_example_holds_the_sequence() {
    if !buildable_targets().iter().any(|target| target.name() == TARGET) {
        return;
    }
    let folder = Folder::new();
    let files = walkdir::WalkDir::new(example("")).into_iter().map(|entry| entry.unwrap().into_path());
    let programs = files.filter(|path| {
        path.extension()
            .is_some_and(|its| ["b", "bpp", "bfpp", "ppp", "shift", "41pp"].map(Into::into).contains(&its.to_owned()))
    });
    for program in programs {
        let built = folder.esoc(&["build", program.to_str().unwrap(), "--target", TARGET, "-o", "-"]).expect_status(0);
        assert!(!has_sequence(&built.stdout), "{}", program.display());
    }
}

/// Constants lie before the code, so a longer text moves the code along its pages.
#[test]
fn a_sequence_that_falls_at_the_end_of_a_page_is_broken_up_and_still_runs() {
    let Some(target) = runnable_targets().find(|target| target.name() == TARGET) else { return };
    let mut mended = 0;
    for length in (64..64 + 4096).step_by(8) {
        // Small bytes make a short source.
        let text: Vec<u8> = long_text(length).into_iter().map(|byte| byte % 7).collect();
        let source = format!("{}{open},[;,]#{open}:[.:]", each(&text, "."), open = open_file("f"));
        let program = Program::new(target, &source, &["--create-files"]);
        let executable = fs::read(&program.path).unwrap();
        assert!(!has_sequence(&executable), "with {length} bytes of text");
        if has_mended_sequence(&executable) {
            assert!(program.run(b"copied").expect_status(0).stdout == [&text[..], b"copied"].concat());
            mended += 1;
        }
        if mended == 3 {
            return;
        }
    }
    panic!("only {mended} sequences fell at the end of a page");
}
