//! Tells esoc's build script where this package's source lies when it comes from a registry.

fn main() {
    let source = std::env::var("CARGO_MANIFEST_DIR").expect("cargo sets it");
    println!("cargo::rerun-if-changed=build.rs");
    println!("cargo::metadata=source={source}");
}
