//! The platforms that esoc compiles for.

mod table;

pub(crate) use table::{Platform, System};

use std::env::consts::{ARCH, OS};
use std::fmt;
use std::str::FromStr;
use table::PLATFORMS;
use target_lexicon::Triple;

/// A processor and an operating system. It parses from a name such as `aarch64-linux`, or from the
/// usual triple.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub struct Target(&'static Platform);

impl Target {
    /// The platform that esoc is running on or, where that is not a target, the likeliest to run there.
    pub fn host() -> Self {
        Self(Platform::find(ARCH, OS).or_else(|| Platform::find("x86_64", OS)).unwrap_or(&PLATFORMS[0]))
    }

    /// Every target that esoc compiles for.
    pub fn all() -> impl Iterator<Item = Self> + Clone {
        PLATFORMS.iter().map(Self)
    }

    /// The name that `esoc targets` shows, such as `aarch64-linux`.
    pub fn name(self) -> &'static str {
        self.0.name
    }

    /// `.exe` or nothing.
    pub fn executable_suffix(self) -> &'static str {
        if self.system() == System::Windows { ".exe" } else { "" }
    }

    /// `.obj` or `.o`.
    pub fn object_suffix(self) -> &'static str {
        if self.system() == System::Windows { ".obj" } else { ".o" }
    }

    /// The program that runs this target's executables here. The host needs none, and some targets have none.
    pub fn default_runner(self) -> Option<&'static str> {
        if self == Self::host() { None } else { self.0.emulator }
    }

    pub(crate) fn system(self) -> System {
        self.0.system
    }

    pub(crate) fn architecture(self) -> &'static str {
        self.name().split('-').next().unwrap_or_default()
    }

    pub(crate) fn platform(self) -> &'static Platform {
        self.0
    }

    pub(crate) fn triple(self) -> Triple {
        self.0.triple.parse().expect("the table holds valid triples")
    }

    /// Reads the spellings of Rust, GCC, Clang, Zig and Go.
    fn from_words(text: &str) -> Option<Self> {
        let (mut architecture, mut system) = (None, None);
        for word in text.split(['-', '/']) {
            let unversioned = word.trim_end_matches(|letter: char| letter.is_ascii_digit() || letter == '.');
            let (slot, value) = match (word, unversioned) {
                ("x86_64" | "amd64" | "x64", _) => (&mut architecture, "x86_64"),
                ("aarch64" | "arm64", _) => (&mut architecture, "aarch64"),
                ("riscv64" | "riscv64gc", _) => (&mut architecture, "riscv64"),
                ("linux", _) => (&mut system, "linux"),
                ("windows" | "mingw32", _) => (&mut system, "windows"),
                (_, "macos" | "macosx" | "darwin") => (&mut system, "macos"),
                ("unknown" | "pc" | "apple" | "w64" | "gnu" | "gnullvm" | "musl" | "msvc", _) => continue,
                _ => return None,
            };
            if *slot.get_or_insert(value) != value {
                return None;
            }
        }
        Platform::find(architecture?, system?).map(Self)
    }
}

impl FromStr for Target {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let lowercase = text.to_lowercase();
        Self::from_words(&lowercase).ok_or_else(|| {
            let likeness = |target: Self| {
                strsim::sorensen_dice(&lowercase, target.name()).max(strsim::sorensen_dice(&lowercase, target.0.triple))
            };
            let nearest = Self::all().max_by(|&left, &right| likeness(left).total_cmp(&likeness(right)));
            let suggestion = match nearest.filter(|&target| likeness(target) > 0.5) {
                Some(target) => format!("; did you mean {target}?"),
                None => ".".to_owned(),
            };
            let names: Vec<_> = Self::all().map(Self::name).collect();
            format!("there is no target called {text}{suggestion} The targets are {}", names.join(", "))
        })
    }
}

impl fmt::Display for Target {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.pad(self.name())
    }
}

impl fmt::Debug for Target {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        fmt::Display::fmt(self, formatter)
    }
}

#[cfg(test)]
mod tests {
    use super::Target;

    #[test]
    fn every_target_parses_from_its_name_and_its_triple() {
        for target in Target::all() {
            assert_eq!(target.name().parse(), Ok(target));
            assert_eq!(target.triple().to_string().parse(), Ok(target));
        }
    }

    #[test]
    fn other_toolchains_spellings_parse() {
        for (spelling, name) in [
            ("aarch64-linux-gnu", "aarch64-linux"),
            ("x86_64-unknown-linux-musl", "x86_64-linux"),
            ("x86_64-w64-mingw32", "x86_64-windows"),
            ("arm64-apple-macosx14.0", "aarch64-macos"),
            ("linux/riscv64", "riscv64-linux"),
        ] {
            assert_eq!(spelling.parse().map(Target::name), Ok(name));
        }
    }

    #[test]
    fn a_platform_that_only_resembles_a_target_is_refused() {
        for text in ["", "aarch64-linux-android", "x86_64-unknown-linux-gnux32", "aarch64-windows", "x64-arm64-linux"] {
            assert!(text.parse::<Target>().is_err(), "{text}");
        }
    }

    #[test]
    fn the_nearest_target_is_suggested() {
        assert!("arch64-linux".parse::<Target>().unwrap_err().contains("did you mean aarch64-linux?"));
        assert!("windows".parse::<Target>().unwrap_err().contains("did you mean x86_64-windows?"));
        assert!(!"wasm32".parse::<Target>().unwrap_err().contains("did you mean"));
    }
}
