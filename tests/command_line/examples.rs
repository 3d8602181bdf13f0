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
