//! The examples that ship with esoc.

use crate::support::{ESOC, Folder, example, finish};

#[test]
fn every_example_gives_its_expected_result_and_frees_what_it_allocates() {
    for level in ["-O0", "-O2"] {
        let mut command = Folder::new().command(ESOC);
        command.current_dir(example("..")).args(["test", "examples", level, "--timeout", "120"]);
        let tested = finish(command.env("ESOC_CHECK_LEAKS", "1"), b"").expect_status(0);
        for language in ["simplelang", "brainfck", "plus", "shift", "fortyone"] {
            assert!(tested.text().contains(language), "no example in {language} ran");
        }
    }
}

#[test]
fn the_file_copy_copies() {
    let folder = Folder::new();
    let text = "One line,\r\nand é.\n".repeat(1000);
    let mut command = folder.write("old.txt", &text).command(ESOC);
    command.args(["run", "--create-files", "--deny-warnings"]).arg(example("simplelang/copy.bpp"));
    assert_eq!(finish(&mut command, b"old.txt\nnew.txt\n").expect_status(0).text(), "");
    assert!(folder.read("new.txt") == text.as_bytes());
}

#[test]
fn with_its_flags_the_file_copy_copies_every_byte_over_a_longer_file() {
    let folder = Folder::new();
    let bytes: Vec<u8> = (0..=255).cycle().take(256 * 300).collect();
    let saved = std::fs::read_to_string(example("simplelang/copy.toml")).unwrap();
    let mut command = folder.write("old", &bytes).write("new", vec![1; 100_000]).command(ESOC);
    command.arg("run").args(saved.split('"').skip(1).step_by(2)).arg(example("simplelang/copy.bpp"));
    let copied = finish(&mut command, b"old\nnew\n").expect_status(0);
    assert_eq!((copied.text(), copied.stderr.as_str()), ("", ""));
    assert!(folder.read("new") == bytes);
}
