//! Compiles the runtime for the host, to be embedded in esoc.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::{env, fs, io};

const PROFILE: &str = r#"
[workspace]

[profile.release]
panic = "abort"
lto = true
codegen-units = 1
strip = "debuginfo"
"#;

fn main() -> io::Result<()> {
    let source = PathBuf::from(variable("DEP_ESOC_RUNTIME_SOURCE"));
    let out = PathBuf::from(variable("OUT_DIR"));
    let target = variable("TARGET");
    println!("cargo::rerun-if-changed={}", source.display());

    let package = out.join("runtime");
    copy_folder(&source, &package)?;
    fs::write(package.join("Cargo.toml"), fs::read_to_string(source.join("Cargo.toml"))? + PROFILE)?;
    fs::copy("Cargo.lock", package.join("Cargo.lock"))?;
    let status = Command::new(variable("CARGO"))
        .args(["rustc", "--release", "--offline", "--crate-type=staticlib", "--features=standalone"])
        .args(["--target-dir=target", "--target", &target])
        .env("CARGO_ENCODED_RUSTFLAGS", "-Crelocation-model=static")
        .env_remove("RUSTC_WORKSPACE_WRAPPER")
        .current_dir(&package)
        .status()?;
    assert!(status.success(), "the runtime did not build");
    let library = package.join("target").join(target).join("release/libesoc_runtime.a");
    fs::copy(library, out.join("runtime.a")).map(drop)
}

fn variable(name: &str) -> String {
    env::var(name).unwrap_or_else(|_| panic!("cargo sets {name}"))
}

fn copy_folder(from: &Path, to: &Path) -> io::Result<()> {
    fs::create_dir_all(to)?;
    for entry in fs::read_dir(from)? {
        let entry = entry?;
        if entry.file_type()?.is_dir() {
            copy_folder(&entry.path(), &to.join(entry.file_name()))?;
        } else {
            fs::write(to.join(entry.file_name()), fs::read(entry.path())?)?;
        }
    }
    Ok(())
}
