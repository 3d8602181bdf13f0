//! Links for Windows and macOS with LLVM's linker, which comes with Rust. No SDK is needed.

use super::runtime::SYSROOTS;
use crate::backend::{System, Target};
use std::path::{Path, PathBuf};
use std::process::Command;
use std::{fs, io};

/// A signature holds the executable's name, so for the same bytes every time it is always this.
const EXECUTABLE: &str = "program";
const OBJECT: &str = "program.o";
const RUNTIME: &str = "runtime.a";
const LIBSYSTEM: &str = "libSystem.tbd";

/// The first release for Apple's processors.
const OLDEST_MACOS: &str = "11.0";

/// A Rust toolchain's `rust-lld`, or else an lld on `PATH`.
pub(super) fn find(target: Target) -> Option<PathBuf> {
    let in_sysroot = |sysroot: &PathBuf| {
        let mut hosts = fs::read_dir(sysroot.join("lib/rustlib")).ok()?.flatten();
        hosts.find_map(|host| which::which(host.path().join("bin/rust-lld")).ok())
    };
    let own_name = if target.system() == System::Windows { "lld-link" } else { "ld64.lld" };
    let on_path = || ["rust-lld", "lld", own_name].into_iter().find_map(|name| which::which(name).ok());
    SYSROOTS.iter().find_map(in_sysroot).or_else(on_path)
}

pub(super) fn link(lld: &Path, object: &[u8], runtime: &[u8], target: Target, debug_info: bool) -> io::Result<Vec<u8>> {
    let folder = tempfile::tempdir()?;
    fs::write(folder.path().join(OBJECT), object)?;
    fs::write(folder.path().join(RUNTIME), runtime)?;

    let mut command = Command::new(std::path::absolute(lld)?);
    if target.system() == System::Windows {
        command.args(["-flavor", "link", "/subsystem:console", "/entry:mainCRTStartup", "/nodefaultlib"]);
        // The stack is as large as on the other systems.
        command.args(["/opt:ref", "/brepro", "/stack:8388608", &format!("/out:{EXECUTABLE}")]);
        command.args(debug_info.then_some("/debug:dwarf"));
        // lld takes more arguments from these.
        command.env_remove("LINK").env_remove("_LINK_");
    } else {
        fs::write(folder.path().join(LIBSYSTEM), include_str!("libSystem.tbd"))?;
        command.args(["-flavor", "darwin", "-arch", &target.architecture().replace("aarch64", "arm64")]);
        command.args(["-platform_version", "macos", OLDEST_MACOS, OLDEST_MACOS]);
        // The map of debug information would name a file that is about to be deleted.
        command.args(["-dead_strip", "-S", "-o", EXECUTABLE, LIBSYSTEM]);
        command.args((!debug_info).then_some("-x"));
    }
    let output = command.args([OBJECT, RUNTIME]).current_dir(&folder).output()?;
    if !output.status.success() {
        return Err(io::Error::other(String::from_utf8_lossy(&output.stderr).trim_end().to_owned()));
    }
    fs::read(folder.path().join(EXECUTABLE))
}
