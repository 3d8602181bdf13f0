//! The value of `--target`: one target, several with commas between them, or `all`.

use super::named::Named;
use crate::Target;
use std::fmt;

pub(super) const TARGET_LISTS: Named<TargetList> =
    Named { parse: TargetList::parse, names: || Target::all().map(Target::name).chain([ALL]).collect() };

const ALL: &str = "all";

/// Never empty, and holds no target twice.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct TargetList {
    pub targets: Vec<Target>,
    /// Whether the user wrote `all`, and so did not ask for each by name.
    pub is_all: bool,
}

impl TargetList {
    /// Every target of `lists`, in order. With no list it is this machine.
    pub fn join<'a>(lists: impl IntoIterator<Item = &'a Self>) -> Self {
        let mut joined = Self { targets: Vec::new(), is_all: false };
        for list in lists {
            joined.is_all |= list.is_all;
            for target in &list.targets {
                if !joined.targets.contains(target) {
                    joined.targets.push(*target);
                }
            }
        }
        if joined.targets.is_empty() {
            joined.targets.push(Target::host());
        }
        joined
    }

    fn parse(text: &str) -> Result<Self, String> {
        let parts = text.split(',').map(|name| match name.trim() {
            "" => Err("a target's name is missing; write a list as aarch64-linux,x86_64-windows".to_owned()),
            name if name.eq_ignore_ascii_case(ALL) => Ok(Self { targets: Target::all().collect(), is_all: true }),
            name => Ok(Self { targets: vec![name.parse()?], is_all: false }),
        });
        Ok(Self::join(&parts.collect::<Result<Vec<_>, _>>()?))
    }
}

impl fmt::Display for TargetList {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let names: Vec<_> = self.targets.iter().map(|target| target.name()).collect();
        formatter.write_str(&if self.is_all { ALL.to_owned() } else { names.join(",") })
    }
}

#[cfg(test)]
mod tests {
    use super::{Target, TargetList};

    #[test]
    fn a_list_keeps_its_order_and_drops_repeats_under_any_spelling() {
        let list = TargetList::parse("x86_64-windows, linux/arm64,x86_64-w64-mingw32").unwrap();
        assert_eq!(list.to_string(), "x86_64-windows,aarch64-linux");
        assert_eq!(TargetList::parse("riscv64-linux,ALL").unwrap().targets.len(), Target::all().count());
    }

    #[test]
    fn one_bad_name_spoils_a_list() {
        assert!(TargetList::parse("x86_64-linux,arch64-linux").unwrap_err().contains("did you mean aarch64-linux?"));
        assert!(TargetList::parse("x86_64-linux,").unwrap_err().contains("missing"));
    }
}
