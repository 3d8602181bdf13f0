//! How the runtime is built. The build script includes this file too, so it uses only `std`.

use super::{Platform, System};
use std::env::consts::EXE_SUFFIX;
use std::ffi::OsStr;
use std::io::{BufRead, BufReader};
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::{env, fs, io};

/// Given on the command line, where they outrank a user's own settings.
const PROFILE: [&str; 7] = [
    "panic='abort'",
    "opt-level=3",
    "lto=true",
    "codegen-units=1",
    "debug=false",
    "debug-assertions=false",
    "overflow-checks=false",
];

/// The runtime's package: each file's path, with `/` between folders, and its contents.
pub(crate) type Package<'a> = [(&'a str, &'a [u8])];

/// A Rust installation that can build the runtime for one target.
pub(crate) struct Toolchain {
    pub cargo: PathBuf,
    pub rustc: PathBuf,
    /// It lacks the target's `core`, and builds that from source too.
    pub builds_core: bool,
}

impl Toolchain {
    /// Prefers one that has the target installed.
    pub(crate) fn find(sysroots: &[PathBuf], platform: &Platform) -> Option<Self> {
        let with = |part: &str, builds_core: bool| {
            sysroots.iter().filter(|sysroot| sysroot.join("lib/rustlib").join(part).exists()).find_map(|sysroot| {
                let folder = sysroot.join("bin");
                Some(Self { cargo: program_in(&folder, "cargo")?, rustc: program_in(&folder, "rustc")?, builds_core })
            })
        };
        with(&format!("{}/lib", platform.triple), false).or_else(|| with("src/rust/library/core", true))
    }

    /// Gives the static library. A later build in the same `folder` reuses what has not changed.
    /// `on_crate` is told the name of each crate as cargo begins it.
    pub(crate) fn build(
        &self,
        package: &Package,
        platform: &Platform,
        folder: &Path,
        on_crate: &dyn Fn(&str),
    ) -> io::Result<Vec<u8>> {
        let (source, products) = (folder.join("source"), folder.join("target"));
        lay_out(package, &source)?;

        let mut command = Command::new(&self.cargo);
        command.args(["rustc", "--release", "--crate-type=staticlib", "--features=standalone", "--color=never"]);
        command.args(["--target", platform.triple, "--target-dir"]).arg(&products);
        command.args(PROFILE.map(|setting| format!("--config=profile.release.{setting}")));
        if self.builds_core {
            command.arg("-Zbuild-std=core,alloc").env("RUSTC_BOOTSTRAP", "1");
        }
        command.env("RUSTC", &self.rustc).env("CARGO_BUILD_BUILD_DIR", &products);
        command.env("CARGO_ENCODED_RUSTFLAGS", flags(platform).join("\x1f")).env_remove("RUSTC_WORKSPACE_WRAPPER");
        let mut cargo =
            command.current_dir(&source).stdin(Stdio::null()).stdout(Stdio::null()).stderr(Stdio::piped()).spawn()?;
        let mut complaint = String::new();
        for line in BufReader::new(cargo.stderr.take().expect("it is piped")).split(b'\n').map_while(Result::ok) {
            let line = String::from_utf8_lossy(&line);
            match line.split_whitespace().collect::<Vec<_>>()[..] {
                ["Compiling", name, ..] => on_crate(name),
                _ => complaint.extend([&line, "\n"]),
            }
        }
        if !cargo.wait()?.success() {
            let complaint = &complaint[complaint.find("error").unwrap_or(0)..];
            return Err(io::Error::other(format!("{} failed:\n{}", self.cargo.display(), complaint.trim_end())));
        }
        let library = if platform.system == System::Windows { "esoc_runtime.lib" } else { "libesoc_runtime.a" };
        fs::read(products.join(platform.triple).join("release").join(library))
    }
}

/// The folder of each Rust that is on `PATH` and new enough for the runtime, in order.
pub(crate) fn sysroots(package: &Package) -> Vec<PathBuf> {
    let release = |text: &str| text.split('.').take(2).map(|part| part.parse().ok()).collect::<Option<Vec<u32>>>();
    let manifest = package.iter().find(|(path, _)| *path == "Cargo.toml").map(|(_, text)| str::from_utf8(text));
    let oldest = manifest.and_then(|text| release(text.ok()?.split_once("rust-version = \"")?.1.split('"').next()?));

    let mut sysroots = Vec::new();
    for rustc in
        env::split_paths(&env::var_os("PATH").unwrap_or_default()).filter_map(|path| program_in(&path, "rustc"))
    {
        if let Some(sysroot) = ask(&rustc, "--print=sysroot").map(PathBuf::from)
            && !sysroots.contains(&sysroot)
            && ask(&rustc, "--version").and_then(|text| release(text.split(' ').nth(1)?)) >= oldest
        {
            sysroots.push(sysroot);
        }
    }
    sysroots
}

/// Every file under `folder`, in a fixed order.
pub(crate) fn files_under(folder: &Path) -> io::Result<Vec<PathBuf>> {
    let mut files = Vec::new();
    for entry in fs::read_dir(folder)? {
        let path = entry?.path();
        if path.is_dir() {
            files.extend(files_under(&path)?);
        } else {
            files.push(path);
        }
    }
    files.sort();
    Ok(files)
}

fn flags(platform: &Platform) -> Vec<String> {
    let mut flags = vec!["--cap-lints=allow".to_owned()];
    if platform.system == System::Linux {
        // With the tables a debugger gets from a run-time error to the program. Only `-g` links them.
        flags.extend(["-Crelocation-model=static", "-Cforce-unwind-tables=yes"].map(str::to_owned));
    }
    // The paths of dependencies would otherwise name the user who built it.
    let home = env::var_os("CARGO_HOME").map(PathBuf::from).or_else(|| Some(env::home_dir()?.join(".cargo")));
    flags.extend(home.map(|home| format!("--remap-path-prefix={}=cargo", home.display())));
    flags
}

/// Makes `folder` hold exactly the package. A file that is already right keeps its time, and so is
/// not compiled again.
fn lay_out(package: &Package, folder: &Path) -> io::Result<()> {
    fs::create_dir_all(folder)?;
    for file in files_under(folder)? {
        let contents = fs::read(&file)?;
        if !package.iter().any(|(path, wanted)| folder.join(path) == file && contents == *wanted) {
            fs::remove_file(file)?;
        }
    }
    for (path, contents) in package.iter().map(|(path, contents)| (folder.join(path), contents)) {
        if !path.exists() {
            fs::create_dir_all(path.parent().unwrap_or(folder))?;
            fs::write(path, contents)?;
        }
    }
    Ok(())
}

fn program_in(folder: &Path, name: &str) -> Option<PathBuf> {
    // A relative entry of `PATH` would run whatever lies in the current folder.
    Some(folder.join(format!("{name}{EXE_SUFFIX}"))).filter(|path| path.is_absolute() && path.is_file())
}

fn ask(program: impl AsRef<OsStr>, question: &str) -> Option<String> {
    // rustup would obey a toolchain file in the current folder, which has no bearing on the runtime.
    let root = Path::new(program.as_ref()).ancestors().last()?;
    let output = Command::new(&program).arg(question).current_dir(root).output().ok()?;
    output.status.success().then(|| String::from_utf8_lossy(&output.stdout).trim().to_owned())
}
