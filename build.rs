//! Embeds the runtime in esoc: built for the host, and as source for the other targets.
//!
//! `ESOC_EMBED` names more targets to build it for now, with commas between them, or says `all`.
//! `none` leaves out even the host's.

#[path = "compiler/link/runtime/recipe.rs"]
mod recipe;
#[path = "compiler/backend/target/table.rs"]
mod table;

use ar_archive_writer::{ArchiveKind, DEFAULT_OBJECT_READER, NewArchiveMember};
use object::read::archive::ArchiveFile;
use object::{Object, ObjectSymbol, Symbol};
use recipe::{Package, Toolchain};
use std::error::Error;
use std::fmt::Write;
use std::path::{Path, PathBuf};
use std::{env, fs, io};
use table::{PLATFORMS, Platform, System};

type Result<T> = std::result::Result<T, Box<dyn Error>>;

fn main() {
    // Adjusting esoc's tables to a random address would take a tenth of a small build.
    if variable("TARGET").ends_with("linux-gnu")
        && !env::var("CARGO_CFG_TARGET_FEATURE").is_ok_and(|features| features.contains("crt-static"))
    {
        println!("cargo::rustc-link-arg-bins=-no-pie");
    }
    if let Err(error) = embed() {
        eprintln!("cannot embed the runtime: {error}");
        std::process::exit(1);
    }
}

fn embed() -> Result<()> {
    // A checkout's own copy comes first, since cargo remembers the other path after a checkout has moved.
    let is_checkout = Path::new("runtime/Cargo.toml").exists();
    let source = PathBuf::from(if is_checkout { "runtime".into() } else { variable("DEP_ESOC_RUNTIME_SOURCE") });
    let out = PathBuf::from(variable("OUT_DIR"));
    println!("cargo::rerun-if-changed={}", source.display());
    println!("cargo::rerun-if-changed=Cargo.lock");
    println!("cargo::rerun-if-env-changed=ESOC_EMBED");

    let files = read_package(&source)?;
    let package: Vec<_> = files.iter().map(|(path, contents)| (path.as_str(), contents.as_slice())).collect();
    // clippy links nothing, and need not wait for a library.
    let is_bare = cfg!(clippy) || env::var("ESOC_EMBED").is_ok_and(|names| names == "none");
    let libraries = if is_bare { Vec::new() } else { build_libraries(&package, &out.join("build"))? };
    write_table(&out, "package", &files)?;
    write_table(&out, "libraries", &libraries)
}

/// The runtime's source, as a workspace of its own with the versions that esoc has locked.
fn read_package(source: &Path) -> Result<Vec<(String, Vec<u8>)>> {
    let manifest = fs::read_to_string(source.join("Cargo.toml"))?;
    // cargo would go to the registry to resolve what only the runtime's tests use.
    let tables: Vec<_> = manifest.split("\n[").filter(|table| !table.starts_with("dev-dependencies")).collect();
    let manifest = tables.join("\n[") + "\n[workspace]\n";
    let mut files = vec![("Cargo.toml".into(), manifest.into()), ("Cargo.lock".into(), fs::read("Cargo.lock")?)];
    for file in recipe::files_under(source)?.iter().filter(|file| file.extension() == Some("rs".as_ref())) {
        let path = file.strip_prefix(source)?;
        files.push((path.to_string_lossy().replace('\\', "/"), fs::read(file)?));
    }
    Ok(files)
}

fn build_libraries(package: &Package, folder: &Path) -> Result<Vec<(String, Vec<u8>)>> {
    let mut libraries = Vec::new();
    let mut build = |toolchain: Toolchain, platform: &Platform| {
        let library = toolchain.build(package, platform, &folder.join(platform.name), &|_| ())?;
        let library = if platform.system == System::Linux { trim(&library)? } else { library };
        libraries.push((platform.name.to_owned(), library));
        Result::Ok(())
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
        let missing = || format!("run `rustup target add {}` first", platform.triple);
        build(toolchain.ok_or_else(missing)?, platform)?;
    }
    Ok(libraries)
}

/// Keeps the members that the runtime needs. Rust adds hundreds of others, and reading them would
/// be most of the work of a link.
fn trim(library: &[u8]) -> Result<Vec<u8>> {
    let mut members = Vec::new();
    for member in ArchiveFile::parse(library)?.members() {
        let member = member?;
        let data = member.data(library)?;
        members.push((str::from_utf8(member.name())?, data, object::File::parse(data)?));
    }
    let mut needed: Vec<_> = members.extract_if(.., |(name, ..)| name.starts_with("esoc_runtime")).collect();
    let mut next = 0;
    while let Some((.., file)) = needed.get(next) {
        let imports: Vec<_> = file.symbols().filter(Symbol::is_undefined).flat_map(|symbol| symbol.name()).collect();
        let is_import = |symbol: Symbol| {
            !symbol.is_undefined() && symbol.is_global() && symbol.name().is_ok_and(|name| imports.contains(&name))
        };
        needed.extend(members.extract_if(.., |(.., file)| file.symbols().any(is_import)));
        next += 1;
    }

    let needed: Vec<_> = needed
        .iter()
        .map(|&(name, data, _)| NewArchiveMember::new(data, &DEFAULT_OBJECT_READER, name.into()))
        .collect();
    let mut trimmed = io::Cursor::new(Vec::new());
    ar_archive_writer::write_archive_to_stream(&mut trimmed, &needed, ArchiveKind::Gnu, false, None)?;
    Ok(trimmed.into_inner())
}

fn requested() -> Result<Vec<&'static Platform>> {
    let find = |name: &str| {
        let platform = PLATFORMS.iter().find(|platform| platform.name == name);
        platform.ok_or_else(|| format!("ESOC_EMBED names {name}, which is not a target").into())
    };
    match env::var("ESOC_EMBED").unwrap_or_default().as_str() {
        "all" => Ok(PLATFORMS.iter().collect()),
        names => names.split_terminator(',').map(str::trim).map(find).collect(),
    }
}

/// Writes `NAME.rs`, which holds an expression of the type `&[(&str, &[u8])]`.
fn write_table(out: &Path, name: &str, rows: &[(String, Vec<u8>)]) -> Result<()> {
    let mut table = String::new();
    for (index, (key, contents)) in rows.iter().enumerate() {
        let file = format!("{name}-{index}");
        fs::write(out.join(&file), contents)?;
        writeln!(table, "({key:?}, include_bytes!({file:?})),")?;
    }
    Ok(fs::write(out.join(format!("{name}.rs")), format!("&[\n{table}]\n"))?)
}

fn variable(name: &str) -> String {
    env::var(name).unwrap_or_else(|_| panic!("cargo sets {name}"))
}
