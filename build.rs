//! Embeds the runtime in esoc: built for the host, and as source for the other targets.
//!
//! `ESOC_EMBED` names more targets to build it for now, with commas between them, or says `all`.

#[path = "compiler/link/runtime/recipe.rs"]
mod recipe;
#[path = "compiler/backend/target/table.rs"]
mod table;

use recipe::{Package, Toolchain};
use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::{env, fs, io};
use table::{PLATFORMS, Platform, System};

fn main() {
    if let Err(error) = embed() {
        eprintln!("cannot embed the runtime: {error}");
        std::process::exit(1);
    }
}

fn embed() -> io::Result<()> {
    let source = PathBuf::from(variable("DEP_ESOC_RUNTIME_SOURCE"));
    let out = PathBuf::from(variable("OUT_DIR"));
    println!("cargo::rerun-if-changed={}", source.display());
    println!("cargo::rerun-if-changed=Cargo.lock");
    println!("cargo::rerun-if-env-changed=ESOC_EMBED");

    let files = read_package(&source)?;
    let package: Vec<_> = files.iter().map(|(path, contents)| (path.as_str(), contents.as_slice())).collect();
    // clippy links nothing, and need not wait for a library.
    let libraries = if cfg!(clippy) { Vec::new() } else { build_libraries(&package, &out.join("build"))? };
    write_table(&out, "package", &files)?;
    write_table(&out, "libraries", &libraries)
}

/// The runtime's source, as a workspace of its own with the versions that esoc has locked.
fn read_package(source: &Path) -> io::Result<Vec<(String, Vec<u8>)>> {
    let manifest = fs::read_to_string(source.join("Cargo.toml"))? + "\n[workspace]\n";
    let mut files = vec![("Cargo.toml".into(), manifest.into()), ("Cargo.lock".into(), fs::read("Cargo.lock")?)];
    for file in recipe::files_under(source)?.iter().filter(|file| file.extension() == Some("rs".as_ref())) {
        let path = file.strip_prefix(source).map_err(io::Error::other)?;
        files.push((path.to_string_lossy().replace('\\', "/"), fs::read(file)?));
    }
    Ok(files)
}

fn build_libraries(package: &Package, folder: &Path) -> io::Result<Vec<(String, Vec<u8>)>> {
    let mut libraries = Vec::new();
    let mut build = |toolchain: Toolchain, platform: &Platform| {
        let library = toolchain.build(package, platform, &folder.join(platform.name))?;
        libraries.push((platform.name.to_owned(), library));
        io::Result::Ok(())
    };

    let (triple, system) = (variable("TARGET"), variable("CARGO_CFG_TARGET_OS"));
    // MinGW's objects do not link as Microsoft's do, so such a host builds its runtime on first use.
    let host = Platform::find(&variable("CARGO_CFG_TARGET_ARCH"), &system)
        .filter(|host| host.system != System::Windows || host.triple == triple);
    if let Some(host) = host {
        let toolchain =
            Toolchain { cargo: variable("CARGO").into(), rustc: variable("RUSTC").into(), builds_core: false };
        build(toolchain, &Platform { triple: triple.leak(), ..*host })?;
    }
    for platform in requested()?.into_iter().filter(|&platform| Some(platform) != host) {
        let toolchain = Toolchain::find(&recipe::sysroots(package), platform);
        let missing = || io::Error::other(format!("run `rustup target add {}` first", platform.triple));
        build(toolchain.ok_or_else(missing)?, platform)?;
    }
    Ok(libraries)
}

fn requested() -> io::Result<Vec<&'static Platform>> {
    let find = |name: &str| {
        let platform = PLATFORMS.iter().find(|platform| platform.name == name);
        platform.ok_or_else(|| io::Error::other(format!("ESOC_EMBED names {name}, which is not a target")))
    };
    match env::var("ESOC_EMBED").unwrap_or_default().as_str() {
        "all" => Ok(PLATFORMS.iter().collect()),
        names => names.split_terminator(',').map(str::trim).map(find).collect(),
    }
}

/// Writes `NAME.rs`, which holds an expression of the type `&[(&str, &[u8])]`.
fn write_table(out: &Path, name: &str, rows: &[(String, Vec<u8>)]) -> io::Result<()> {
    let mut table = String::new();
    for (index, (key, contents)) in rows.iter().enumerate() {
        let file = format!("{name}-{index}");
        fs::write(out.join(&file), contents)?;
        writeln!(table, "({key:?}, include_bytes!({file:?})),").map_err(io::Error::other)?;
    }
    fs::write(out.join(format!("{name}.rs")), format!("&[\n{table}]\n"))
}

fn variable(name: &str) -> String {
    env::var(name).unwrap_or_else(|_| panic!("cargo sets {name}"))
}
