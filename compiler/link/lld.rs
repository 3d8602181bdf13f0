//! Links for macOS with LLVM's linker, which comes with Rust. No SDK is needed.

use super::Linked;
use super::runtime::SYSROOTS;
use crate::backend::Target;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::sync::LazyLock;

/// A signature holds the executable's name, so for the same bytes every time it is always this.
const EXECUTABLE: &str = "program";
const OBJECT: &str = "program.o";
const RUNTIME: &str = "runtime.a";
const LIBSYSTEM: &str = "libSystem.tbd";

/// The first release for Apple's processors.
const OLDEST_MACOS: &str = "11.0";

static LINKER: LazyLock<Option<Linker>> = LazyLock::new(find);

enum Linker {
    Lld(PathBuf),
    /// Apple's own, behind `cc`.
    System(PathBuf),
}

pub(super) fn is_at_hand() -> bool {
    LINKER.is_some()
}

pub(super) fn link(object: &[u8], runtime: &[u8], target: Target, debug_info: bool) -> Linked<Vec<u8>> {
    let folder = tempfile::tempdir()?;
    fs::write(folder.path().join(OBJECT), object)?;
    fs::write(folder.path().join(RUNTIME), runtime)?;

    // The map of debug information would name a file that is about to be deleted.
    let flags = ["-dead_strip", "-S"].into_iter().chain((!debug_info).then_some("-x"));
    let mut command;
    match LINKER.as_ref().ok_or("there is no linker")? {
        Linker::Lld(lld) => {
            fs::write(folder.path().join(LIBSYSTEM), include_str!("libSystem.tbd"))?;
            command = Command::new(lld);
            command.args(["-flavor", "darwin", "-platform_version", "macos", OLDEST_MACOS, OLDEST_MACOS, LIBSYSTEM]);
            command.args(flags);
        }
        Linker::System(cc) => {
            command = Command::new(cc);
            command.arg(format!("-mmacosx-version-min={OLDEST_MACOS}")).args(flags.map(|flag| format!("-Wl,{flag}")));
        }
    }
    command.args(["-arch", &target.architecture().replace("aarch64", "arm64"), "-o", EXECUTABLE, OBJECT, RUNTIME]);
    let output = command.current_dir(&folder).output()?;
    if !output.status.success() {
        return Err(String::from_utf8_lossy(&output.stderr).into());
    }
    Ok(fs::read(folder.path().join(EXECUTABLE))?)
}

/// A Rust toolchain's `rust-lld`, or else an lld on `PATH`, or else on a Mac its own linker.
fn find() -> Option<Linker> {
    let program = |name: &Path| std::path::absolute(which::which(name).ok()?).ok();
    let hosts = SYSROOTS.iter().flat_map(|sysroot| fs::read_dir(sysroot.join("lib/rustlib"))).flatten().flatten();
    let names = hosts.map(|host| host.path().join("bin/rust-lld"));
    let names = names.chain(["rust-lld", "lld", "ld64.lld"].map(PathBuf::from));
    let lld = names.filter_map(|name| program(&name)).find(|lld| starts(lld)).map(Linker::Lld);
    lld.or_else(|| program("cc".as_ref()).filter(|_| cfg!(target_os = "macos")).map(Linker::System))
}

/// A `rust-lld` that rustc has not started may fail to find its LLVM library.
fn starts(lld: &Path) -> bool {
    Command::new(lld).args(["-flavor", "darwin", "--version"]).output().is_ok_and(|output| output.status.success())
}
