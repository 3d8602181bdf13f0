//! Holds each operation to `LOSS`, on which every estimate's bound rests.

use super::{Float, Pair};
use num_bigint::BigInt;
use proptest::prelude::*;

/// Enough to hold any float here as a whole number.
const FRACTION_BITS: i32 = 600;

fn exact(number: impl Float) -> BigInt {
    let whole = |float: f64| {
        let (bits, exponent) = (float.to_bits(), (float.to_bits() >> 52 & 0x7ff) as i32 - 1075);
        let mantissa = BigInt::from(bits & ((1 << 52) - 1) | 1 << 52) * float.signum() as i32;
        if float == 0.0 { BigInt::ZERO } else { mantissa << (exponent + FRACTION_BITS) }
    };
    whole(number.lead()) + whole(number.rest())
}

/// Half of `LOSS` is left, since reading a number takes more than one operation.
fn check<F: Float>(found: F, expected: BigInt, size: BigInt) {
    assert!((exact(found) - expected).magnitude() << (1 - F::LOSS.log2() as i32) <= *size.magnitude());
    assert!(found.rest().abs() <= found.lead().abs() / f64::from(1 << 24));
    assert!(found.rest() == 0.0 || found.lead().to_bits().is_multiple_of(1 << 27));
}

fn check_conversions<F: Float>(integer: i64, bits: u128, exponent: i32) {
    let expected = BigInt::from(integer) << FRACTION_BITS;
    check(F::of_integer(integer), expected.clone(), expected);
    let expected = BigInt::from(bits) << (exponent + FRACTION_BITS);
    check(F::of_bits(bits, exponent), expected.clone(), expected);
}

fn check_operations<F: Float>(left: F, right: F) {
    let (exact_left, exact_right) = (exact(left), exact(right));
    check(left.plus(right), &exact_left + &exact_right, (exact_left.magnitude() + exact_right.magnitude()).into());
    let product: BigInt = (&exact_left * &exact_right) >> FRACTION_BITS;
    check(left.times(right), product.clone(), product);
    let quotient: BigInt = (&exact_left << FRACTION_BITS) / &exact_right;
    check(left.over(right, right.nearest().recip()), quotient.clone(), quotient);
    let root = BigInt::from(exact_left.magnitude() << FRACTION_BITS).sqrt();
    check(left.negated_if(left.lead() < 0.0).root(), root.clone(), root);
}

/// Long runs of equal bits make sums cancel and carry.
fn bits() -> impl Strategy<Value = u128> {
    let run = (any::<u128>(), 0..u128::BITS, any::<bool>()).prop_map(|(bits, shift, is_ones)| match is_ones {
        true => !(bits >> shift),
        false => bits >> shift,
    });
    run.prop_map(|bits| bits | 1 << 127)
}

fn pairs() -> impl Strategy<Value = Pair> {
    (bits(), prop_oneof![-128..-126, -200..-50], any::<bool>())
        .prop_map(|(bits, exponent, is_negative)| Pair::of_bits(bits, exponent).negated_if(is_negative))
}

proptest! {
    #![proptest_config(ProptestConfig::with_cases(ProptestConfig::default().cases * 64))]

    #[test]
    fn conversions_keep_their_promises(integer in any::<i64>(), shift in 0..64, bits in bits(), exponent in -200..0) {
        check_conversions::<Pair>(integer >> shift, bits, exponent);
        check_conversions::<f64>(integer >> shift, bits, exponent);
    }

    #[test]
    fn operations_lose_no_more_than_is_allowed_for(left in pairs(), right in pairs()) {
        check_operations(left, right);
        check_operations(left.nearest(), right.nearest());
    }
}
