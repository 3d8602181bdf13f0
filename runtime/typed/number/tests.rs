//! Holds the arithmetic to plain fractions of another library's integers.

use super::{Operation, calculate, calculate_consuming, compare, stored};
use crate::typed::constant::{self, Constant};
use crate::typed::formula::{self, Step};
use crate::typed::testing::{LOCATION, Owner, alone, digits, string};
use crate::typed::value::Value;
use crate::typed::{layout, numeric};
use num_bigint::{BigInt, Sign};
use proptest::prelude::*;

/// `mantissa / 10^scale`.
#[derive(Clone, Debug)]
struct Exact(BigInt, u32);

#[derive(Clone, Debug)]
enum Tree {
    Input(Exact),
    Step(Operation, Box<[Tree; 2]>),
}

fn ten_to(zeros: u32) -> BigInt {
    BigInt::from(10).pow(zeros)
}

impl Exact {
    fn text(&self) -> String {
        let digits = format!("{:0>1$}", self.0.magnitude(), self.1 as usize + 1);
        let (whole, fraction) = digits.split_at(digits.len() - self.1 as usize);
        let sign = if self.0.sign() == Sign::Minus { "-" } else { "" };
        format!("{sign}{whole}.{fraction}").trim_end_matches('0').trim_end_matches('.').to_owned()
    }

    /// Gives nothing for a run-time error.
    fn apply(&self, operation: Operation, other: &Self) -> Option<Self> {
        let (left, right, scale) = (&self.0 * ten_to(other.1), &other.0 * ten_to(self.1), self.1 + other.1);
        Some(match operation {
            Operation::Add => Self(left + right, scale),
            Operation::Subtract => Self(left - right, scale),
            Operation::Multiply => Self(&self.0 * &other.0, scale),
            Operation::Divide => Self((left * ten_to(100)).checked_div(&right)?, 100),
            Operation::Quotient => Self(left.checked_div(&right)?, 0),
            Operation::Remainder => Self(&left - left.checked_div(&right)? * right, scale),
            Operation::Round => {
                let places: i32 = other.text().parse().ok()?;
                let (kept, dropped) = (places.max(0).unsigned_abs(), places.min(0).unsigned_abs());
                let (scaled, unit) =
                    (BigInt::from(self.0.magnitude().clone()) * ten_to(kept), ten_to(self.1 + dropped));
                let magnitude: BigInt = (2 * scaled + &unit) / (2 * unit) * ten_to(dropped);
                Self(if self.0.sign() == Sign::Minus { -magnitude } else { magnitude }, kept)
            }
            Operation::Root if self.0.sign() == Sign::Minus => return None,
            Operation::Root => Self((&self.0 * ten_to(200) / ten_to(self.1)).sqrt(), 100),
            Operation::Absolute => Self(self.0.magnitude().clone().into(), self.1),
        })
    }

    fn order(&self, other: &Self) -> i64 {
        (&self.0 * ten_to(other.1)).cmp(&(&other.0 * ten_to(self.1))) as i64
    }
}

impl Tree {
    fn exact(&self) -> Option<Exact> {
        match self {
            Self::Input(exact) => Some(exact.clone()),
            Self::Step(operation, sides) => sides[0].exact()?.apply(*operation, &sides[1].exact()?),
        }
    }

    fn by_steps(&self, owner: &Owner) -> Value {
        let value = match self {
            Self::Input(exact) => owner.number(&exact.text()),
            Self::Step(operation, sides) => {
                let [left, right] = sides.each_ref().map(|side| side.by_steps(owner));
                owner.own(unsafe {
                    calculate_consuming(*operation, left.retained(), right, layout::consumes::LEFT, LOCATION)
                })
            }
        };
        check(value, &self.exact().unwrap(), owner);
        value
    }

    fn whole(&self, owner: &Owner) -> Value {
        let (mut steps, mut inputs) = (Vec::new(), Vec::new());
        self.flatten(&mut steps, &mut inputs, owner);
        formula::DOUBTS.iter().for_each(|doubt| doubt.set(0));
        // SAFETY: the steps are encoded, and have their inputs.
        owner.own(unsafe { formula::evaluate_formula(formula::encode(&steps).as_ptr(), inputs.as_ptr(), LOCATION) })
    }

    fn flatten(&self, steps: &mut Vec<Step>, inputs: &mut Vec<Value>, owner: &Owner) {
        let Self::Step(operation, sides) = self else {
            let (input, is_consumed) = (self.by_steps(owner), steps.len() % 3 == 1);
            inputs.push(if is_consumed { input.retained() } else { input });
            return steps.push(if is_consumed { Step::Consume } else { Step::Input });
        };
        let operands = if matches!(operation, Operation::Root | Operation::Absolute) { 1 } else { 2 };
        sides[..operands].iter().for_each(|side| side.flatten(steps, inputs, owner));
        steps.push(match operation {
            Operation::Add => Step::Add,
            Operation::Subtract => Step::Subtract,
            Operation::Multiply => Step::Multiply,
            Operation::Divide => Step::Divide(LOCATION),
            Operation::Quotient => Step::Quotient(LOCATION),
            Operation::Remainder => Step::Remainder(LOCATION),
            Operation::Round => Step::Round(LOCATION),
            Operation::Root => Step::Root(LOCATION),
            Operation::Absolute => Step::Absolute,
        });
    }
}

/// Checks the digits, and that the value is in the one form that generated code expects of it.
fn check(value: Value, expected: &Exact, owner: &Owner) {
    let text = expected.text();
    assert_eq!(digits(value), text);
    assert_eq!(stored::is_whole(value), !text.contains('.'));
    assert_eq!(stored::is_negative(value), text.starts_with('-'));
    assert!(compare(value, owner.number(&text)).is_eq());
    match constant::number(&text) {
        Constant::Word(word) => assert_eq!(value.word(), word),
        Constant::Object(bytes) => {
            let mut words: Vec<_> = bytes.as_chunks().0.iter().map(|&word| u64::from_le_bytes(word)).collect();
            assert!(value.is_object());
            assert_eq!(digits(unsafe { Value::from_object(words.as_mut_ptr().cast()) }), text);
        }
    }
}

/// Rich in the limbs and digits at which carries, corrections and changes of form happen.
fn numbers() -> impl Strategy<Value = Exact> {
    let edges = [0, 1, 2, u64::MAX, u64::MAX - 1, 1 << 63, (1 << 63) - 1, (1 << 63) + 1, 1 << 62, 1 << 55];
    let limbs = |lengths: std::ops::Range<usize>| {
        let limb = prop_oneof![any::<u64>(), prop::sample::select(edges.to_vec())];
        prop::collection::vec(limb, lengths)
            .prop_map(|limbs| limbs.iter().fold(BigInt::ZERO, |high, low| (high << 64) + low))
    };
    let magnitude = prop_oneof![
        6 => (0..130).prop_map(BigInt::from),
        4 => (any::<u128>(), 0..128).prop_map(|(bits, shift)| BigInt::from(bits >> shift)),
        3 => (0..70_u32, 0..30_u32).prop_map(|(twos, fives)| BigInt::from(5).pow(fives) << twos),
        3 => (1..20, 0..130_u32, -1..2).prop_map(|(digits, zeros, nudge)| digits * ten_to(zeros) + nudge),
        5 => limbs(1..9),
        1 => limbs(9..90),
    ];
    let scale = prop_oneof![6 => Just(0), 6 => 0..20_u32, 3 => 0..130_u32, 2 => Just(100), 1 => 130..1300_u32];
    (magnitude, any::<bool>(), scale)
        .prop_map(|(size, is_negative, scale)| Exact(if is_negative { -size } else { size }, scale))
}

fn trees(depth: u32) -> impl Strategy<Value = Tree> {
    use Operation::{Absolute, Add, Divide, Multiply, Quotient, Remainder, Root, Round, Subtract};
    let step = |operation, left, right| Tree::Step(operation, Box::new([left, right]));
    numbers().prop_map(Tree::Input).prop_recursive(depth, 12, 2, move |inner| {
        let operation = prop::sample::select(vec![Add, Subtract, Multiply, Divide, Divide, Quotient, Remainder]);
        let places = prop_oneof![3 => -3..25, 1 => -130..130, 1 => 98..102].prop_map(|places: i32| Tree::Input(Exact(places.into(), 0)));
        let zero = || Tree::Input(Exact(BigInt::ZERO, 0));
        prop_oneof![
            8 => (operation, inner.clone(), inner.clone()).prop_map(move |(operation, left, right)| step(operation, left, right)),
            2 => (inner.clone(), places).prop_map(move |(number, places)| step(Round, number, places)),
            1 => inner.clone().prop_map(move |number| step(Root, number, zero())),
            1 => inner.prop_map(move |number| step(Absolute, number, zero())),
        ]
    })
}

proptest! {
    #![proptest_config(ProptestConfig::with_cases(ProptestConfig::default().cases * 8))]

    #[test]
    fn a_formula_is_exact_whole_and_by_steps(tree in trees(4)) {
        let Some(expected) = tree.exact() else { return Ok(()) };
        alone(|owner| {
            tree.by_steps(owner);
            check(tree.whole(owner), &expected, owner);
        });
    }

    #[test]
    fn formulas_are_in_order(left in trees(2), right in trees(2), is_same in prop::bool::weighted(0.2)) {
        let right = if is_same { left.exact().map_or(right, Tree::Input) } else { right };
        let Some((exact_left, exact_right)) = left.exact().zip(right.exact()) else { return Ok(()) };
        alone(|owner| {
            let expected = exact_left.order(&exact_right);
            assert_eq!(compare(left.by_steps(owner), right.by_steps(owner)) as i64, expected);
            let (mut steps, mut inputs) = (Vec::new(), Vec::new());
            [&left, &right].iter().for_each(|side| side.flatten(&mut steps, &mut inputs, owner));
            // SAFETY: the steps are encoded, and have their inputs.
            assert_eq!(unsafe { formula::compare_formulas(formula::encode(&steps).as_ptr(), inputs.as_ptr(), LOCATION) }, expected);
        });
    }

    /// Here the leading bits are most likely to give the wrong order.
    #[test]
    fn numbers_of_distant_scales_are_in_order(short in numbers(), zeros in 150..1500_u32, nudge in -9..10, depth in 0..60_u32) {
        let scaled = &short.0 * ten_to(zeros);
        let long = Exact(&scaled + nudge * (&scaled / ten_to(depth)) + nudge % 2, short.1 + zeros);
        alone(|owner| {
            let (left, right) = (owner.number(&short.text()), owner.number(&long.text()));
            assert_eq!([compare(left, right), compare(right, left).reverse()].map(|order| order as i64), [short.order(&long); 2]);
        });
    }

    /// Half of the sums nearly cancel the product. The sum is sometimes one that may be overwritten.
    #[test]
    fn products_are_added_exactly(
        (left, right, offset) in (numbers(), numbers(), numbers()),
        (cancels, form, is_shared) in (any::<bool>(), 0..3, any::<bool>()),
    ) {
        let [left, right, offset] = [left, right, offset].map(|Exact(mantissa, scale)| Exact(mantissa % (BigInt::from(1) << 200), scale % 25));
        let product = left.apply(Operation::Multiply, &right).unwrap();
        let (operation, opposite) = if form == 1 { (Operation::Subtract, Operation::Add) } else { (Operation::Add, Operation::Subtract) };
        let sum = if cancels { offset.apply(opposite, &product).unwrap() } else { offset };
        alone(|owner| {
            let [left, right] = [&left, &right].map(|factor| owner.number(&factor.text()));
            let addend = super::digits::Literal::new(sum.text().as_bytes()).unwrap().value();
            let kept = is_shared.then(|| owner.own(addend.retained()));
            let (steps, inputs) = match form {
                0 => ([Step::Consume, Step::Input, Step::Input, Step::Multiply, Step::Add], [addend, left, right]),
                1 => ([Step::Consume, Step::Input, Step::Input, Step::Multiply, Step::Subtract], [addend, left, right]),
                _ => ([Step::Input, Step::Input, Step::Multiply, Step::Consume, Step::Add], [left, right, addend]),
            };
            // SAFETY: the steps are encoded, have their inputs, and consume the number that was made for them.
            let result = unsafe { formula::evaluate_formula(formula::encode(&steps).as_ptr(), inputs.as_ptr(), LOCATION) };
            check(owner.own(result), &sum.apply(operation, &product).unwrap(), owner);
            kept.into_iter().for_each(|kept| check(kept, &sum, owner));
        });
    }

    /// Here a quotient's estimate from the top limbs is at its worst.
    #[test]
    fn dividends_next_to_a_multiple_are_exact(quotient in numbers(), divisor in numbers(), nudge in -1..2) {
        let dividend = Tree::Input(Exact(&quotient.0 * &divisor.0 + nudge, divisor.1));
        for operation in [Operation::Divide, Operation::Quotient, Operation::Remainder] {
            let tree = Tree::Step(operation, Box::new([dividend.clone(), Tree::Input(divisor.clone())]));
            if tree.exact().is_some() {
                alone(|owner| _ = tree.by_steps(owner));
            }
        }
    }

    /// The same where the dividend is short, and so is never multiplied out in full.
    #[test]
    fn divisors_next_to_a_factor_are_exact(digits in any::<u64>(), shift in 0..64, quotient in numbers(), scale in 0..250_u32, nudge in -1..2) {
        let dividend = BigInt::from(digits >> shift);
        let Some(divisor) = (&dividend * ten_to(100 + scale)).checked_div(&quotient.0) else { return Ok(()) };
        let tree = Tree::Step(Operation::Divide, Box::new([Exact(dividend, 0), Exact(divisor + nudge, scale)].map(Tree::Input)));
        if tree.exact().is_some() {
            alone(|owner| _ = tree.by_steps(owner));
        }
    }

    #[test]
    fn numbers_next_to_a_half_are_rounded_and_written(whole in numbers(), zeros in 1..250_u32, places in 0..30_u32, nudge in -1..2) {
        let number = Exact(whole.0 * ten_to(zeros) + ten_to(zeros) / 2 + nudge, zeros + places);
        let expected = number.apply(Operation::Round, &Exact(places.into(), 0)).unwrap();
        alone(|owner| {
            let (number, count) = (owner.number(&number.text()), Value::from_count(places as usize));
            check(owner.own(numeric::round_number(number, count, LOCATION)), &expected, owner);
            let written = string(owner.own(numeric::number_with_places(number, count, LOCATION)));
            assert_eq!(written.split_once('.').map_or(0, |(_, fraction)| fraction.len()), places as usize);
            check(owner.number(&written), &expected, owner);
        });
    }

    /// Here an estimate is most likely to land on the wrong side.
    #[test]
    fn estimates_next_to_a_boundary_are_exact(
        (whole, places) in ((any::<i64>(), 0..64).prop_map(|(bits, shift)| bits >> shift), 0..20_u32),
        (factor, offset) in (numbers(), numbers()),
        (nudge, depth) in (-9..10, 1..25_u32),
        is_cut in any::<bool>(),
    ) {
        let step = |operation, left, right| Tree::Step(operation, Box::new([left, right]));
        let boundary = BigInt::from(whole) * ten_to(depth) + if is_cut { BigInt::ZERO } else { ten_to(depth) / 2 };
        let near = Exact(boundary + nudge, places + depth);
        let hidden = near.apply(Operation::Multiply, &factor).and_then(|it| it.apply(Operation::Add, &offset)).unwrap();
        let difference = step(Operation::Subtract, Tree::Input(hidden), Tree::Input(offset));
        let found = step(Operation::Absolute, step(Operation::Divide, difference, Tree::Input(factor)), Tree::Input(near));
        let root = step(Operation::Root, step(Operation::Multiply, found.clone(), found.clone()), found.clone());
        for tree in [found, root] {
            let (operation, unit) = if is_cut { (Operation::Quotient, Exact(1.into(), places)) } else { (Operation::Round, Exact(places.into(), 0)) };
            let tree = step(operation, tree, Tree::Input(unit));
            let Some(expected) = tree.exact() else { continue };
            alone(|owner| check(tree.whole(owner), &expected, owner));
        }
    }

    /// A deferred number is read twice, so that one which was worked out is also read again.
    #[test]
    fn deferred_numbers_are_exact_when_seen(inner in trees(2), divisor in numbers(), places in prop_oneof![0..20_u8, 20..220_u8]) {
        let quotient = Tree::Step(Operation::Divide, Box::new([inner, Tree::Input(divisor)]));
        let Some(exact) = quotient.exact() else { return Ok(()) };
        let places = Exact(places.into(), 0);
        let expected = exact.apply(Operation::Multiply, &exact).and_then(|it| it.apply(Operation::Round, &places)).unwrap();
        alone(|owner| {
            let (mut steps, mut inputs) = (Vec::new(), Vec::new());
            quotient.flatten(&mut steps, &mut inputs, owner);
            let rounding = [Step::Input, Step::Input, Step::Round(LOCATION)];
            let [first, square, round] = [&steps[..], &[Step::Input, Step::Input, Step::Multiply], &rounding].map(formula::encode);
            formula::DOUBTS.iter().for_each(|doubt| doubt.set(0));
            // SAFETY: the steps are encoded, have their inputs, and last while the deferred numbers are read.
            unsafe {
                let quotient = owner.own(formula::defer_formula(first.as_ptr(), inputs.as_ptr(), LOCATION));
                let square = owner.own(formula::defer_formula(square.as_ptr(), [quotient; 2].as_ptr(), LOCATION));
                for _ in 0..2 {
                    let inputs = [square, owner.number(&places.text())];
                    check(owner.own(formula::evaluate_formula(round.as_ptr(), inputs.as_ptr(), LOCATION)), &expected, owner);
                }
            }
        });
    }

    #[test]
    fn roots_next_to_a_square_are_exact(root in numbers(), nudge in -1..2) {
        let square = Exact(&root.0 * &root.0 + nudge, 2 * root.1.min(100));
        let Some(expected) = square.apply(Operation::Root, &square) else { return Ok(()) };
        alone(|owner| check(owner.own(numeric::square_root(owner.number(&square.text()), LOCATION)), &expected, owner));
    }

    #[test]
    fn powers_are_exact(base in numbers(), exponent in -5..9_i32) {
        let power = Exact(base.0.pow(exponent.unsigned_abs()), base.1 * exponent.unsigned_abs());
        let expected = if exponent < 0 { Exact(1.into(), 0).apply(Operation::Divide, &power) } else { Some(power) };
        let Some(expected) = expected else { return Ok(()) };
        alone(|owner| {
            let (base, exponent) = (owner.number(&base.text()), owner.number(&exponent.to_string()));
            check(owner.own(numeric::raise_to_power(base, exponent, LOCATION)), &expected, owner);
        });
    }
}

#[test]
fn huge_exponents_and_places_cost_nothing_where_the_result_is_small() {
    alone(|owner| {
        let (odd, even) = ("1000000000000000000000001", "-1000000000000000000000000");
        for (base, exponent, power) in [("-1", odd, "-1"), ("-1", even, "1"), ("0", odd, "0"), ("0", "0", "1")] {
            assert_eq!(digits(numeric::raise_to_power(owner.number(base), owner.number(exponent), LOCATION)), power);
        }
        for (places, rounded) in [(odd, "2.5"), (even, "0")] {
            assert_eq!(digits(numeric::round_number(owner.number("2.5"), owner.number(places), LOCATION)), rounded);
        }
    });
}

#[test]
fn numbers_larger_than_the_scratch_arena_are_exact() {
    alone(|owner| {
        let power = owner.own(numeric::raise_to_power(owner.number("2"), owner.number("5000000"), LOCATION));
        let triple = owner.own(calculate(Operation::Multiply, power, owner.number("3"), LOCATION));
        let remainder = calculate(Operation::Remainder, triple, owner.number("1000000007"), LOCATION);
        let expected: BigInt = BigInt::from(2).modpow(&5_000_000.into(), &1_000_000_007.into()) * 3 % 1_000_000_007;
        assert_eq!(digits(remainder), expected.to_string());
    });
}

#[test]
fn trailing_zeros_do_not_pile_up() {
    alone(|owner| {
        let (two, half) = (owner.number("2"), owner.number("0.5"));
        let third = calculate(Operation::Divide, owner.number("1"), owner.number("3"), LOCATION);
        let times = |number, factor| unsafe {
            calculate_consuming(Operation::Multiply, number, factor, layout::consumes::LEFT, LOCATION)
        };
        let same = owner.own((0..1000).fold(third, |number, _| times(times(number, two), half)));
        assert!(stored::object(&same).scale < 120);
    });
}

#[test]
fn only_literals_are_numbers() {
    for text in ["", "-", "+.", ".", "1.2.3", "1_0", " 1", "1e5", "--1", "1.-1"] {
        assert!(super::digits::Literal::new(text.as_bytes()).is_none(), "{text}");
    }
    alone(|owner| {
        for (text, shown) in [("+2", "2"), ("-.5", "-0.5"), ("12.", "12"), ("-0.00", "0"), ("007.50", "7.5")] {
            assert_eq!(digits(owner.number(text)), shown);
        }
    });
}
