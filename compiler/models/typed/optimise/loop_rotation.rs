//! Loop rotation: copies the test at the top of a loop to its bottom, which saves a jump in each iteration.
//!
//! ```text
//! b1:  if _i <! _n else b3                  if _i <! _n else b3
//! b2:  _i = _i +! 1              =>    b2:  _i = _i +! 1
//!      jump b1                              if _i <! _n then b2 else b3
//! ```

use crate::models::typed::analysis::order;
use crate::models::typed::ir::{Frequency, Procedure};

/// The most instructions that are repeated.
const SIZE: usize = 8;

pub(super) fn run(procedure: &mut Procedure) {
    for each in order::loops(procedure) {
        let header = procedure[each.header].clone();
        let leaves = |&target| !each.contains(target) && procedure[target].frequency != Frequency::Rare;
        if header.instructions.len() > SIZE
            || !header.targets.iter().any(leaves)
            || header.targets.contains(&each.header)
        {
            continue;
        }
        let (version, repeated) = (header.version, procedure.add_block(header));
        for &block in &each.blocks {
            // A version keeps its one way in.
            let is_inside = procedure[block].version == version;
            procedure[block].retarget(|target| if is_inside && target == each.header { repeated } else { target });
        }
    }
}
