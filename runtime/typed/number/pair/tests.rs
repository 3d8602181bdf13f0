//! Holds each operation to `LOSS`, on which every estimate's bound rests.

use super::{LOSS, Pair};
use num_bigint::BigInt;
use proptest::prelude::*;

/// Enough to hold any float here as a whole number.
const FRACTION_BITS: i32 = 600;

fn exact(pair: Pair) -> BigInt {
    let whole = |float: f64| {
        let (bits, exponent) = (float.to_bits(), (float.to_bits() >> 52 & 0x7ff) as i32 - 1075);
        let mantissa = BigInt::from(bits & ((1 << 52) - 1) | 1 << 52) * float.signum() as i32;
        if float == 0.0 { BigInt::ZERO } else { mantissa << (exponent + FRACTION_BITS) }
    };
    whole(pair.lead) + whole(pair.rest)
}

/// Half of `LOSS` is left for the loss in reading a number, which takes more than one operation.
fn check(found: Pair, expected: BigInt, size: BigInt) {
    assert!((exact(found) - expected).magnitude() << (1 - LOSS.log2() as i32) <= *size.magnitude());
    assert!(found.rest.abs() <= found.lead.abs() / f64::from(1 << 24));
    assert_eq!(found.lead.to_bits() % (1 << 27), 0);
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
        check(Pair::of_integer(integer >> shift), BigInt::from(integer >> shift) << FRACTION_BITS, BigInt::ZERO);
        let expected = BigInt::from(bits) << (exponent + FRACTION_BITS);
        check(Pair::of_bits(bits, exponent), expected.clone(), expected);
    }

    #[test]
    fn operations_lose_no_more_than_is_allowed_for(left in pairs(), right in pairs()) {
        let (exact_left, exact_right) = (exact(left), exact(right));
        check(left.plus(right), &exact_left + &exact_right, (exact_left.magnitude() + exact_right.magnitude()).into());
        let product: BigInt = (&exact_left * &exact_right) >> FRACTION_BITS;
        check(left.times(right), product.clone(), product);
        let quotient: BigInt = (&exact_left << FRACTION_BITS) / &exact_right;
        check(left.over(right, right.nearest().recip()), quotient.clone(), quotient);
        let root = BigInt::from(exact_left.magnitude() << FRACTION_BITS).sqrt();
        check(left.negated_if(left.lead < 0.0).root(), root.clone(), root);
    }
}
