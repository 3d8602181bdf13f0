//! Tells esoc's build script where this package's source lies, in a checkout or a registry alike.

fn main() {
    println!("cargo::rerun-if-changed=build.rs");
    println!("cargo::metadata=source={}", env!("CARGO_MANIFEST_DIR"));
}
