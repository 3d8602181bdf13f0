//! What is known of each target. The build script includes this file too, so it uses only `std`.

#[derive(Debug, PartialEq, Eq, Hash)]
pub(crate) struct Platform {
    /// The architecture and the system as Rust's `cfg` names them, joined by a dash.
    pub name: &'static str,
    pub system: System,
    /// The Rust target that the runtime is built for.
    pub triple: &'static str,
    /// The program that runs its executables on another platform.
    pub emulator: Option<&'static str>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum System {
    Linux,
    Windows,
    MacOs,
}

pub(crate) static PLATFORMS: [Platform; 6] = [
    Platform::new("x86_64-linux", System::Linux, "x86_64-unknown-linux-gnu", Some("qemu-x86_64")),
    Platform::new("aarch64-linux", System::Linux, "aarch64-unknown-linux-gnu", Some("qemu-aarch64")),
    Platform::new("riscv64-linux", System::Linux, "riscv64gc-unknown-linux-gnu", Some("qemu-riscv64")),
    Platform::new("x86_64-windows", System::Windows, "x86_64-pc-windows-msvc", Some("wine")),
    Platform::new("aarch64-macos", System::MacOs, "aarch64-apple-darwin", None),
    Platform::new("x86_64-macos", System::MacOs, "x86_64-apple-darwin", None),
];

impl Platform {
    pub(crate) fn find(architecture: &str, system: &str) -> Option<&'static Self> {
        PLATFORMS.iter().find(|platform| platform.name.split_once('-') == Some((architecture, system)))
    }

    const fn new(name: &'static str, system: System, triple: &'static str, emulator: Option<&'static str>) -> Self {
        Self { name, system, triple, emulator }
    }
}
