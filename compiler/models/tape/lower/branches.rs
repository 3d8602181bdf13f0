//! Ifs and switches.

use super::Lowering;
use super::cells::Loaded;
use super::phi::OpenPhi;
use crate::models::tape::ir::{Body, Condition, If, Kind, Node, Switch};
use crate::models::tape::polynomial::Polynomial;
use crate::models::tape::slots::{Slot, SlotMap};
use crate::models::tape::summary::Write;
use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::{Block, InstBuilder, JumpTableData, types};

/// Cells stay in registers across arms of up to this size, where they would not be spilled.
const LIGHT_SIZE: usize = 60;
/// A switch with no more stretches of cases is a few comparisons.
const COMPARED_STRETCHES: usize = 4;

impl<'n> Lowering<'_, '_, '_, 'n> {
    pub(super) fn branch(&mut self, branch @ If { condition, arms }: &'n If) {
        if let Some(store) = self.register_copy(arms) {
            return self.select(condition, store);
        }
        let after = self.builder.create_block();
        let mut blocks = self.blocks_for(arms, after);
        if branch.is_likely() {
            // Without a block of its own, the moves on that edge would lie in the way of the other.
            if blocks[1] == after && !self.promoted.is_empty() {
                blocks[1] = self.builder.create_block();
            }
            blocks[1..].iter().filter(|&&block| block != after).for_each(|&block| self.builder.set_cold_block(block));
        }
        let value = self.truth(condition);
        let [holds, fails] = if matches!(condition, Condition::Zero(_)) { [1, 0] } else { [0, 1] };
        self.fork(arms, &blocks, after, |this| {
            this.builder.ins().brif(value, blocks[holds], &[], blocks[fails], &[]);
        });
    }

    pub(super) fn switch(&mut self, Switch { value, targets, arms }: &'n Switch) {
        let after = self.builder.create_block();
        let blocks = self.blocks_for(arms, after);
        let value = self.value(value);
        let (&last, listed) = targets.split_last().expect("a switch has a target");
        let stretches = listed.chunk_by(|first, second| first == second);
        self.fork(arms, &blocks, after, |this| {
            if stretches.clone().count() <= COMPARED_STRETCHES {
                let (value, mut end) = (this.widen(value), 0);
                for stretch in stretches {
                    end += stretch.len();
                    if end == listed.len() && stretch[0] == last {
                        break;
                    }
                    let is_within = this.builder.ins().icmp_imm_s(IntCC::UnsignedLessThan, value, end as i64);
                    let next = this.builder.create_block();
                    this.builder.ins().brif(is_within, blocks[stretch[0]], &[], next, &[]);
                    this.builder.enter_sealed(next);
                }
                this.builder.ins().jump(blocks[last], &[]);
            } else {
                let mut value = value;
                if this.cell_type.bits() > types::I32.bits() {
                    let length = this.constant(listed.len() as u64);
                    value = this.builder.ins().umin(value, length);
                }
                let value = this.resized(value, types::I32);
                let mut call = |&arm: &usize| this.builder.func.dfg.block_call(blocks[arm], &[]);
                let table = JumpTableData::new(call(&last), &listed.iter().map(call).collect::<Vec<_>>());
                let table = this.builder.create_jump_table(table);
                this.builder.ins().br_table(value, table);
            }
        });
    }

    pub(super) fn jump_on(&mut self, condition: &Condition, holds: Block, fails: Block) {
        let value = self.truth(condition);
        let (not_zero, zero) = if matches!(condition, Condition::Zero(_)) { (fails, holds) } else { (holds, fails) };
        self.builder.ins().brif(value, not_zero, &[], zero, &[]);
    }

    /// The store of an if that only puts a constant or another register in one register.
    fn register_copy(&self, [first, second]: &'n [Body; 2]) -> Option<(Slot, &'n Polynomial)> {
        let ([Node { kind: Kind::Update(stores), .. }], []) = (&first.nodes[..], &second.nodes[..]) else {
            return None;
        };
        if stores.len() != 1 {
            return None;
        }
        let (slot, value) = stores.iter().next()?;
        (self.promoted.contains(slot) && (value.as_constant().is_some() || value.as_slot().is_some()))
            .then_some((slot, value))
    }

    fn select(&mut self, condition: &Condition, (slot, value): (Slot, &Polynomial)) {
        let (truth, new, old) = (self.truth(condition), self.value(value), self.read(slot));
        let [not_zero, zero] = if matches!(condition, Condition::Zero(_)) { [old, new] } else { [new, old] };
        let chosen = self.builder.ins().select(truth, not_zero, zero);
        self.write(slot, chosen);
    }

    /// The value that a condition tests, or else one that is not 0 when it holds.
    fn truth(&mut self, condition: &Condition) -> cranelift_codegen::ir::Value {
        match condition {
            Condition::Zero(value) | Condition::NotZero(value) => self.value(value),
            Condition::OnTape(edge) => {
                let (comparison, index, bound) = self.on_tape(*edge);
                self.builder.ins().icmp(comparison, index, bound)
            }
        }
    }

    /// An empty arm needs no block of its own.
    fn blocks_for(&mut self, arms: &[Body], after: Block) -> Vec<Block> {
        arms.iter().map(|arm| if arm.nodes.is_empty() { after } else { self.builder.create_block() }).collect()
    }

    /// Lowers arms to whose blocks `jump` leads. Afterwards a cell is still at hand if it is so at
    /// the end of every arm.
    fn fork(&mut self, arms: &'n [Body], blocks: &[Block], after: Block, jump: impl FnOnce(&mut Self)) {
        let summaries = || arms.iter().map(|arm| &arm.summary);
        let are_light = summaries().map(|arm| arm.size).sum::<usize>() <= LIGHT_SIZE
            && summaries().all(|arm| arm.is_promotable() && !arm.has_loop);
        let (mut kept, mut joined) = (SlotMap::default(), SlotMap::default());
        if are_light {
            kept = self.loaded.clone();
            let accesses = summaries().flat_map(|arm| arm.footprint.iter().flat_map(|footprint| footprint.iter()));
            for (slot, _) in accesses.filter(|(_, access)| access.write != Write::Never) {
                kept.remove(slot);
                if !joined.contains(slot) && !self.promoted.contains(slot) {
                    joined.insert(slot, OpenPhi::new(self.builder, self.cell_type));
                }
            }
        }
        let mut hand_over = |this: &mut Self| {
            joined.retain(|slot, phi: &mut OpenPhi| {
                let is_at_hand = this.loaded.contains(slot);
                if is_at_hand {
                    let value = this.read(slot);
                    phi.add_incoming(this.builder, value);
                }
                is_at_hand
            });
        };
        if blocks.contains(&after) {
            hand_over(self);
        }
        jump(self);
        let at_hand = (self.origin, std::mem::take(&mut self.loaded));
        for (arm, &block) in arms.iter().zip(blocks).filter(|&(_, &block)| block != after) {
            self.builder.enter_sealed(block);
            (self.origin, self.loaded) =
                if arms.len() <= 2 || are_light { at_hand.clone() } else { Default::default() };
            self.nodes(&arm.nodes);
            hand_over(self);
            self.builder.ins().jump(after, &[]);
        }
        self.builder.enter_sealed(after);
        kept.extend(joined.into_iter().map(|(slot, phi)| (slot, Loaded::Phi(phi.close()))));
        (self.origin, self.loaded) = (if are_light { at_hand.0 } else { None }, kept);
    }
}
