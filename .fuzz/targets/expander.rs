//! Brainfck++ files that can import one another. Zero bytes separate them in the input.

#![no_main]

use std::fs;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let folder = tempfile::tempdir().unwrap();
    fs::create_dir(folder.path().join("lib")).unwrap();
    let paths = ["main.bfpp", "a.bfpp", "lib/text.bfpp"].map(|name| folder.path().join(name));
    let files: Vec<_> = bytes.splitn(paths.len(), |&byte| byte == 0).collect();
    for (path, file) in paths.iter().zip(&files) {
        fs::write(path, file).unwrap();
    }
    esoc_fuzz::exercise(&paths[0], files[0]);
});
