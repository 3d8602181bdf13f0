//! Tells esoc's build script where this package's source lies, in a checkout or a registry alike.

const SOURCE: &str = env!("CARGO_MANIFEST_DIR");

fn main() {
    // A whole path, so that moving the checkout runs this again.
    println!("cargo::rerun-if-changed={SOURCE}/build.rs");
    println!("cargo::metadata=source={SOURCE}");
}
