//! The interface between generated code and the runtime.
//!
//! Each module declares what it offers once, with `exports!`, and both sides are built from that
//! declaration. Every parameter and result is 64 bits wide, because targets disagree on how
//! narrower values are extended.

/// The function that generated code exports, and that the runtime's entry point calls.
pub const MAIN_SYMBOL: &str = "esoc_main";

/// The exit status after a run-time error.
pub const FAULT_STATUS: u8 = 70;

/// What the compiler needs to know to call a function of the runtime.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Function {
    pub symbol: &'static str,
    pub parameters: usize,
    pub returns: bool,
}

/// A file, line and column in one word, so that passing a source location costs one instruction.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[repr(transparent)]
pub struct Location(pub u64);

impl Location {
    /// Enough for any line or column of 256 MiB of source. Only one of the two gets so many.
    const WIDE_BITS: u32 = 28;
    const NARROW_BITS: u32 = 23;
    /// Set when it is the column that does.
    const WIDE_COLUMN: u64 = 1 << (Self::WIDE_BITS + Self::NARROW_BITS);
    const FILE_SHIFT: u32 = Self::WIDE_BITS + Self::NARROW_BITS + 1;

    /// How many source files a program can have.
    pub const FILE_LIMIT: usize = 1 << (64 - Self::FILE_SHIFT);

    /// The first character of the main file.
    pub const START: Self = Self(0);

    /// Files count from 0, lines and columns from 1. Should both be vast, it is the column that is capped.
    pub fn new(file: usize, line: u32, column: u32) -> Self {
        let (line, column) = (u64::from(line - 1), u64::from(column - 1));
        let has_wide_column = column >> Self::NARROW_BITS != 0 && line >> Self::NARROW_BITS == 0;
        let layout = Self((file as u64) << Self::FILE_SHIFT | if has_wide_column { Self::WIDE_COLUMN } else { 0 });
        let bits = layout.column_bits();
        Self(layout.0 | line.min((1 << Self::WIDE_BITS) - 1) << bits | column.min((1 << bits) - 1))
    }

    pub fn file(self) -> usize {
        (self.0 >> Self::FILE_SHIFT) as usize
    }

    pub fn line(self) -> u32 {
        ((self.0 % Self::WIDE_COLUMN) >> self.column_bits()) as u32 + 1
    }

    pub fn column(self) -> u32 {
        (self.0 % (1 << self.column_bits())) as u32 + 1
    }

    fn column_bits(self) -> u32 {
        if self.0 & Self::WIDE_COLUMN == 0 { Self::NARROW_BITS } else { Self::WIDE_BITS }
    }
}

/// Declares `CONSTANT = function(parameters) -> result;` for functions of the enclosing module.
///
/// It exports each as `esoc_function`, and defines the [`Function`] that describes it.
macro_rules! exports {
    ($($(#[$doc:meta])* $constant:ident = $name:ident($($parameter:ident: $type:ty),* $(,)?) $(-> $result:ty)?;)*) => {$(
        $(#[$doc])*
        pub const $constant: $crate::abi::Function = $crate::abi::Function {
            symbol: concat!("esoc_", stringify!($name)),
            parameters: <[&str]>::len(&[$(stringify!($parameter)),*]),
            returns: !<[&str]>::is_empty(&[$(stringify!($result))?]),
        };

        const _: () = {
            $(assert!(size_of::<$type>() == 8);)*
            $(assert!(size_of::<$result>() == 8);)?

            #[cfg_attr(feature = "standalone", unsafe(export_name = concat!("esoc_", stringify!($name))))]
            #[allow(dead_code, unused_unsafe)]
            unsafe extern "C" fn exported($($parameter: $type),*) $(-> $result)? {
                // SAFETY: generated code keeps the contract that the function states.
                unsafe { $name($($parameter),*) }
            }
        };
    )*};
}

#[cfg(test)]
mod tests {
    use super::Location;

    #[test]
    fn a_location_holds_the_largest_source() {
        for (line, column) in [(1, 1), (1 << 28, 1 << 23), (1 << 23, 1 << 28), (7, (1 << 23) + 1)] {
            let location = Location::new(Location::FILE_LIMIT - 1, line, column);
            assert_eq!((location.file(), location.line(), location.column()), (4095, line, column));
        }
    }
}
