//! The shapes that other compilers' brainfuck is made of: far moves, pointers that part and meet
//! again, dispatch chains, and repeated stretches.

use super::notation::{at, walk};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;

/// Ways to branch on the current cell and come back to it. `N` runs when it is not 0 and `Z` when
/// it is, each starting on it. All but the first few rely on zeros that they do not make.
const PARTINGS: &[&str] = &[
    ">[-]+>[-]<<[N>-]>[<Z>->]<<",
    ">[-]>[-]-<<[N>]>+[-<Z>>+]<<",
    ">[-]+<[N>-<[-]]>[-<Z>]<",
    ">[-]+>[-]<<[N>-]>[-<Z>>]<<",
    ">+<[N>-]>[-<Z>>]<<",
    ">>-<<[N>]>+[-<Z>>+]<<",
    ">>>>-<<<<[N>>]>>+[-<<Z>>>>+]<<<<",
    "<+>[N<-]<[->Z<<]>>",
    ">+<[N>-]>[-<Z>]<[>]<",
];

/// `piece` is any code, and `show` writes a cell.
pub fn shape(piece: BoxedStrategy<String>, show: &'static str) -> impl Strategy<Value = String> {
    prop_oneof![
        2 => far(piece.clone()),
        4 => parting(work(piece.clone(), show)),
        3 => counting(work(piece.clone(), show)),
        2 => chain(work(piece.clone(), show)),
        2 => array(),
        2 => ladder(show),
        1 => long_row(show),
        3 => nest(work(piece.clone(), show)),
        2 => repeated(piece, show),
    ]
}

/// Mostly on cells that a parting does not use.
fn work(piece: BoxedStrategy<String>, show: &'static str) -> BoxedStrategy<String> {
    let plain = select(vec!["+", "+", "-", "+++", "--", "[-]", "[-]++", "[->+<]", show]).prop_map(str::to_owned);
    let step = (prop_oneof![8 => 5..9i32, 1 => -1..5i32], prop_oneof![12 => plain, 1 => piece]);
    vec(step.prop_map(|(offset, code)| at(offset, &code)), 0..3).prop_map(|steps| steps.concat()).boxed()
}

fn branch(parting: &str, not_zero: &str, zero: &str) -> String {
    parting.replace('N', not_zero).replace('Z', zero)
}

fn far(piece: BoxedStrategy<String>) -> impl Strategy<Value = String> {
    (select(&[70, -70, 300, 4_100, 9_000][..]), piece, 0..5).prop_map(|(distance, piece, form)| match form {
        0 => at(distance, &piece),
        1 => format!("[-{}]{}", at(distance, "++"), at(distance, &format!("[-{}]", at(-distance, "+")))),
        2 => format!("[>-[>-[-{}]<-]<[-]]", at(distance, "+")),
        3 => format!("[-[-{}]{}]", at(distance, "+"), walk(distance)),
        _ => format!("[{}]{piece}[{}]", walk(distance), walk(-distance)),
    })
}

fn parting(work: BoxedStrategy<String>) -> impl Strategy<Value = String> {
    let one = |work: BoxedStrategy<String>| {
        // What both arms start with invites a pass to take it out of them.
        let common = select(&["", "", "", ">>>>>[->+<]<<<<<", ">>>>>>[-<+>]<<<<<<"][..]);
        (select(PARTINGS), common, work.clone(), work).prop_map(|(parting, common, not_zero, zero)| {
            branch(parting, &format!("{common}{not_zero}"), &format!("{common}{zero}"))
        })
    };
    let nested = (3..6i32, one(work.clone())).prop_map(|(offset, inner)| at(offset, &inner));
    one(prop_oneof![3 => work, 1 => nested].boxed())
}

/// A loop that adds to a cell and carries.
fn counting(work: BoxedStrategy<String>) -> impl Strategy<Value = String> {
    let step = || select(&["+", "-", "-", "--", ""][..]);
    (step(), parting(work), step()).prop_map(|(before, parting, after)| format!("[->{before}{parting}{after}<]"))
}

fn chain(work: BoxedStrategy<String>) -> impl Strategy<Value = String> {
    (select(PARTINGS), vec(work, 11..20), select(&["-", "-", "+", "--"][..]))
        .prop_map(|(parting, cases, step)| cases.iter().map(|case| branch(parting, "", case) + step).collect())
}

/// Fills a row of cells, and then loads from or stores to the one that the current cell numbers. The other
/// cell of that transfer may lie among them.
fn array() -> impl Strategy<Value = String> {
    (select(PARTINGS), 13..24i32, 1..4i32, 0..3, select(&[3, 3, 11, 13][..])).prop_map(
        |(parting, length, stride, form, other)| {
            let cells = || (0..length).map(move |number| 8 + number * stride);
            let access = |cell: i32| match form {
                0 => at(cell, &format!("[-{}]", at(other - cell, "+"))),
                1 => at(cell, "[-]") + &at(other, &format!("[-{}]", at(cell - other, "+"))),
                _ => at(cell, "+"),
            };
            let fill: String = cells().map(|cell| at(cell, &"+".repeat(cell as usize % 5))).collect();
            let gather: String =
                cells().step_by(2).map(|cell| at(cell, &format!("[-{}]", at(other - cell, "+")))).collect();
            fill + &cells().map(|cell| branch(parting, "", &access(cell)) + "-").collect::<String>() + &gather
        },
    )
}

/// Ifs within ifs on one cell, with work on the way in, on the way out, or where each stops.
fn nest(work: BoxedStrategy<String>) -> impl Strategy<Value = String> {
    let constant = (1..4i32, select(&["+", "-", "+++", "[-]", ""][..])).prop_map(|(offset, code)| at(offset, code));
    let rung = (select(&["-", "-", "-", "-", "--", "+"][..]), constant, work);
    (vec(rung, 5..12), 0..4).prop_map(|(rungs, form)| {
        let innermost = if form == 0 { "[-]>-<" } else { "[->>+<<]" };
        let nest = rungs.iter().fold(innermost.to_owned(), |inner, (step, constant, work)| match form {
            0 => format!("{step}[{inner}]>[-<{work}>]<"),
            1 => format!("{step}[{inner}]{constant}"),
            2 => format!("{step}{work}[{inner}]"),
            _ => format!("{step}{constant}[{inner}]"),
        });
        if form == 0 { format!(">[-]+<{nest}") } else { nest }
    })
}

/// More constants than an analysis remembers, and then the way back over them.
fn long_row(show: &'static str) -> impl Strategy<Value = String> {
    (50..75i32, select(&["+", "++", "[-]-"][..]), 1..20i32).prop_map(move |(length, fill, back)| {
        format!("{fill}>").repeat(length as usize) + &format!("{}{show}", walk(-back)).repeat((length / back) as usize)
    })
}

/// Equal ifs within ifs, of which a later one may also go further than the others.
fn ladder(show: &'static str) -> impl Strategy<Value = String> {
    let rung = (select(&["-", "-", "+"][..]), select(&[-3, -1, 1, 4][..]), select(&["+", "--", "+>+<"][..]));
    (rung, 3..8, 0..16, -6..9i32).prop_map(move |((step, offset, work), rungs, odd_one, detour)| {
        (0..rungs).fold(format!("[{show}[-]]"), |inner, number| {
            format!("[{step}{}{}{inner}]", at(offset, work), at(if number == odd_one { detour } else { 0 }, ""))
        })
    })
}

/// Copies in a row, or with something between them that differs.
fn repeated(piece: BoxedStrategy<String>, show: &'static str) -> impl Strategy<Value = String> {
    let stretch = prop_oneof![piece.clone(), counting(work(piece.clone(), show)), parting(work(piece, show))];
    let between = select(vec!["+", "++", "[-]+++", ">+", "<+", show]);
    (vec(stretch, 1..3), vec(between, 2..50), any::<bool>()).prop_map(|(stretch, between, is_in_a_row)| {
        let stretch = stretch.concat();
        between.iter().map(|other| if is_in_a_row { between[0] } else { other }.to_owned() + &stretch).collect()
    })
}
