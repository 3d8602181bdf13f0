//! Makes well-formed trees at random, with every kind of node and every choice that is left to lowering.

use crate::models::tape::ir::{
    Body, Bound, Buffers, Check, Condition, Edge, Indexed, Kind, Loop, Node, Operation, Registers, Routine, Scan, Side,
    Stores, Switch, Template,
};
use crate::models::tape::polynomial::Polynomial;
use crate::models::tape::slots::Slot;
use crate::models::tape::{AtEnd, Input, Machine, Output};
use crate::source::Span;
use crate::testing::Random;
use std::sync::Arc;

/// The offsets that a tree names, all of which are written out after it.
const OFFSETS: std::ops::RangeInclusive<i64> = -2..=4;

pub struct Generator<'a> {
    machine: &'a Machine,
    random: &'a mut Random,
    routines: Vec<Routine>,
}

/// What a body may hold.
#[derive(Clone, Copy)]
struct Scope {
    depth: u32,
    /// If so, it does nothing that would keep a loop's cells out of registers.
    is_promotable: bool,
    is_in_promoted_loop: bool,
}

impl<'a> Generator<'a> {
    pub fn new(machine: &'a Machine, random: &'a mut Random) -> Self {
        Self { machine, random, routines: Vec::new() }
    }

    /// `home` is the move that brings the index back to the middle of the tape.
    pub fn tree(&mut self, home: i64) -> Vec<Node> {
        let mut kinds = Vec::new();
        if !self.machine.wraps && self.random.one_in(2) {
            kinds.push(Kind::Move(home));
        }
        for _ in 0..self.random.below(4) {
            kinds.push(Kind::Input(Input::Byte(AtEnd::Zero), self.cell()));
        }
        let mut nodes = as_nodes(kinds);
        nodes.extend(self.nodes(Scope { depth: 3, is_promotable: false, is_in_promoted_loop: false }));
        // Odd weights let any wrong bit show, in a single write.
        let slots = OFFSETS.map(|offset| Slot::cell(self.machine.normalise(offset))).chain([Slot::SAVE]);
        let zero = Polynomial::constant(self.machine.width, 0);
        let sum = slots.fold(zero, |sum, slot| sum.scaled(37).plus(&self.value_of(slot)));
        nodes.extend(as_nodes([Kind::Output(Output::Decimal, sum.into())]));
        nodes
    }

    fn nodes(&mut self, scope: Scope) -> Vec<Node> {
        let count = 1 + self.random.below(3);
        (0..count).flat_map(|_| as_nodes(self.kinds(scope))).collect()
    }

    fn body(&mut self, scope: Scope) -> Body {
        let nodes = if self.random.one_in(4) { Vec::new() } else { self.nodes(scope) };
        Body::new(nodes, self.machine)
    }

    fn kinds(&mut self, scope: Scope) -> Vec<Kind> {
        let inner = Scope { depth: scope.depth.saturating_sub(1), ..scope };
        let (may_nest, has_ends, is_free) = (scope.depth > 0, !self.machine.wraps, !scope.is_promotable);
        match self.random.below(26) {
            0..=1 => self.compute(),
            2 if has_ends => vec![self.check()],
            3 if self.random.one_in(3) => {
                vec![Kind::CheckOverflow(self.value().into(), self.random.pick(&[-2, -1, 1, 3]))]
            }
            4..=7 if may_nest => {
                let arms = [self.body(inner).nodes, if self.random.one_in(2) { self.nodes(inner) } else { Vec::new() }];
                vec![Kind::choose(self.condition(), arms, self.machine)]
            }
            8 if may_nest => vec![self.switch(inner)],
            9..=14 if may_nest => vec![self.repeat(inner)],
            15 if is_free => vec![Kind::Move(self.stride())],
            16 if is_free => vec![self.input_or_output()],
            17..=18 if is_free && has_ends => self.scan(),
            19 if is_free && has_ends => self.indexed(),
            20 if is_free && may_nest => vec![self.call(inner)],
            _ => vec![Kind::Update(self.stores())],
        }
    }

    fn repeat(&mut self, mut scope: Scope) -> Kind {
        let test = self.slot();
        let is_promoted = !scope.is_in_promoted_loop && self.random.one_in(3);
        let may_carry = !is_promoted && !scope.is_in_promoted_loop;
        let stride = (may_carry && !scope.is_promotable && self.random.one_in(2)).then(|| self.stride());
        scope.is_in_promoted_loop |= is_promoted;
        scope.is_promotable |= is_promoted || self.random.one_in(2);

        let count_down = Kind::Update(Stores::from_iter([(test, self.value_of(test).plus_constant(u64::MAX))]));
        let mut nodes = self.nodes(scope);
        nodes.extend(as_nodes([stride.map_or(count_down, Kind::Move)]));
        let mut repeat = Loop::new(test, self.random.one_in(5), Body::new(nodes, self.machine));
        if is_promoted {
            repeat.registers = Registers::Promoted;
        } else if may_carry {
            let mut slots: Vec<Slot> = (0..self.random.below(5)).map(|_| self.slot()).collect();
            slots.sort_unstable();
            slots.dedup();
            repeat.registers = Registers::Carried(slots);
            repeat.inline_buffers = Buffers { input: self.random.one_in(3), output: self.random.one_in(3) };
        }
        Kind::Loop(repeat.into())
    }

    fn switch(&mut self, scope: Scope) -> Kind {
        let arms: Vec<Body> = (0..2 + self.random.below(3)).map(|_| self.body(Scope { depth: 0, ..scope })).collect();
        let targets: Vec<usize> =
            (0..2 + self.random.below(9)).map(|_| self.random.below(arms.len() as u64) as usize).collect();
        Kind::Switch(Switch::new(self.value(), &targets, arms).into())
    }

    fn compute(&mut self) -> Vec<Kind> {
        let (width, target) = (self.machine.width, self.slot());
        let mut stores = self.stores();
        stores.insert(
            target,
            self.value().plus_multiple(&self.value_of(Slot::RESULT), self.random.pick(&[1, 3, u64::MAX])),
        );
        match self.random.below(4) {
            0 => vec![Kind::Compute(Operation::Pairs(self.value()).into(), stores)],
            1 => {
                let (position, table) = (self.slot(), (0..5).map(|_| self.constant()).collect());
                let look_up = Operation::Entry(self.value_of(position), table);
                vec![self.clamp(position, 4), Kind::Compute(look_up.into(), stores)]
            }
            _ => {
                let divisor = self.value();
                let constant = Polynomial::constant(width, self.random.pick(&[1, 1, 2, 3, 8]));
                let bounds = [divisor.clone(), constant].map(|divisor| Bound { value: self.value(), divisor });
                let least = Kind::Compute(Operation::Minimum(bounds.into()).into(), stores);
                vec![Kind::when(Condition::NotZero(divisor), as_nodes([least]), self.machine)]
            }
        }
    }

    fn clamp(&self, slot: Slot, most: u64) -> Kind {
        let clamped = Operation::at_most(self.value_of(slot), most, self.machine.width);
        Kind::Compute(clamped.into(), Stores::from_iter([(slot, self.value_of(Slot::RESULT))]))
    }

    fn scan(&mut self) -> Vec<Kind> {
        let (stride, target) = (self.random.pick(&[1, 1, -1, -1, 2, -2, 3, -4, 5]), self.random.pick(&[0, 0, 0, 1, 2]));
        let mut scan = Scan::new(self.cell(), stride, target);
        scan.uses_vectors = scan.probes_per_vector(self.machine.width) > 1 && !self.random.one_in(4);
        scan.skips = self.random.one_in(4);
        let mut kinds = Vec::new();
        // A row of other values, as long as several vectors, and the target after it.
        if self.random.one_in(2) {
            let (first, length) = (scan.edge().offset, self.random.below(36 / stride.unsigned_abs()) as i64);
            let value = |step: i64| Polynomial::constant(self.machine.width, if step < length { 7 } else { target });
            kinds.push(Kind::Update(
                (0..=length).map(|step| (Slot::cell(first + step * stride), value(step))).collect(),
            ));
        }
        if scan.skips {
            kinds.push(Kind::Mark(scan.edge().shifted(stride * (self.random.below(7) as i64 - 2))));
        }
        kinds.push(Kind::Scan(scan));
        kinds
    }

    /// The near cells and the far ones never meet, as the pass that makes such a node ensures.
    fn indexed(&mut self) -> Vec<Kind> {
        let (position, stride) = (self.slot(), self.stride());
        let boundary = Edge { side: Side::towards(stride), offset: self.offset() };
        let body =
            Body::new(as_nodes([self.check(), Kind::Update(self.stores()), Kind::Update(self.stores())]), self.machine);
        let indexed = Indexed { value: self.value_of(position), count: 4, stride, boundary, body };
        vec![self.clamp(position, 3), Kind::Indexed(indexed.into())]
    }

    fn call(&mut self, scope: Scope) -> Kind {
        if self.routines.is_empty() || self.random.one_in(2) {
            let body = Arc::new(Body::new(self.nodes(scope), self.machine));
            self.routines.push(Routine::new(self.routines.len(), body));
        }
        let routine = self.routines[self.random.below(self.routines.len() as u64) as usize].clone();
        Kind::Call(routine, self.offset())
    }

    fn input_or_output(&mut self) -> Kind {
        match self.random.below(5) {
            0..=1 => Kind::Input(
                Input::Byte(self.random.pick(&[AtEnd::Zero, AtEnd::MinusOne, AtEnd::Unchanged])),
                self.cell(),
            ),
            2 => Kind::Output(Output::Byte, self.value().into()),
            3 => Kind::Text(b"text".to_vec()),
            _ => {
                let values: Vec<_> = (0..=self.random.below(4)).map(|_| self.value()).collect();
                let bytes =
                    (0..values.len() as u8).map(|number| (Some(number), 40 * number)).chain([(None, b'!')]).collect();
                Kind::Template(Template { values, bytes }.into())
            }
        }
    }

    fn check(&mut self) -> Kind {
        let conditions = (0..self.random.below(3)).map(|_| Condition::NotZero(self.value())).collect();
        Kind::Check(Check { conditions, ..Check::always(self.edge()) })
    }

    fn condition(&mut self) -> Condition {
        match self.random.below(7) {
            0 if !self.machine.wraps => Condition::OnTape(self.edge()),
            0..=2 => Condition::Zero(self.value()),
            _ => Condition::NotZero(self.value()),
        }
    }

    /// Often just on the tape or just off it, when the index is in the middle of a short one.
    fn edge(&mut self) -> Edge {
        let side = self.random.pick(&Side::BOTH);
        let distance = if self.random.one_in(2) { self.machine.start - 1 + self.random.below(3) as i64 } else { 3 };
        Edge { side, offset: distance * side.sign() }
    }

    fn stores(&mut self) -> Stores {
        if self.random.one_in(8) {
            let first = self.offset();
            let row = (first..first + 2 + self.random.below(8) as i64).map(|offset| self.machine.normalise(offset));
            let row: Vec<Slot> = row.map(Slot::cell).collect();
            return row
                .into_iter()
                .map(|slot| (slot, Polynomial::constant(self.machine.width, self.constant())))
                .collect();
        }
        (0..=self.random.below(3)).map(|_| (self.slot(), self.value())).collect()
    }

    /// Mostly a plain slot, since copies and swaps are what make the order of assignments matter.
    fn value(&mut self) -> Polynomial {
        let [first, second] = [self.slot(), self.slot()].map(|slot| self.value_of(slot));
        match self.random.below(12) {
            0..=1 => Polynomial::constant(self.machine.width, self.constant()),
            2..=3 => first.plus_constant(self.constant()),
            4..=5 => first.plus_multiple(&second, self.constant()),
            6 => first.times(&second).unwrap().scaled(self.constant()).minus(&second),
            _ => first,
        }
    }

    fn value_of(&self, slot: Slot) -> Polynomial {
        Polynomial::slot(self.machine.width, slot)
    }

    fn constant(&mut self) -> u64 {
        let constants = [0, 0, 1, 1, 1, 2, 3, 4, -1, -1, -2, 128, 1 << 31, 0x1234_5678_9abc, i64::MIN];
        self.random.pick(&constants) as u64 & self.machine.width.mask()
    }

    fn slot(&mut self) -> Slot {
        if self.random.one_in(10) { Slot::SAVE } else { self.cell() }
    }

    fn cell(&mut self) -> Slot {
        Slot::cell(self.offset())
    }

    fn offset(&mut self) -> i64 {
        self.machine.normalise(self.random.pick(&[-2, -1, -1, 0, 0, 0, 1, 1, 1, 2, 2, 3, 4]))
    }

    fn stride(&mut self) -> i64 {
        self.random.pick(&[1, 1, -1, -1, 2, -2, 3])
    }
}

fn as_nodes(kinds: impl IntoIterator<Item = Kind>) -> Vec<Node> {
    kinds.into_iter().map(|kind| kind.at(Span::default())).collect()
}
