use crate::models::lines::testing::{agrees_with_reference, expect_at_each_level, explanations};
use crate::testing::{self, for_all};
use crate::{Emit, Options};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;

/// Values near every edge that a check could get wrong.
const EDGES: [i64; 14] =
    [0, 1, -1, 2, -2, 3, -8, 1 << 32, 3_037_000_500, i64::MAX / 3, i64::MAX / 3 + 1, i64::MIN / 2, i64::MAX, i64::MIN];

fn options(flags: &[&str]) -> Options {
    testing::options("shift", flags)
}

#[track_caller]
fn check(source: &str, flags: &[&str], expected: &str, error: &str) {
    expect_at_each_level(source, &options(flags), "", expected, error);
}

#[test]
fn operators_bind_as_the_manual_says() {
    check(
        "#4>@0\n_PRINT_ @$A+#1 ~#9|#2*#2 #1+#5%#3 #0_EQ_#1+#1 #1_OR_#0_AND_#0 #2_AND_#1_LT_#2",
        &[],
        "5 -8 3 0 1 1\n",
        "",
    );
}

#[test]
fn blanks_may_stand_between_tokens() {
    check("#2 > @ ( #1 )\n@ 1 ? ^ 4 : ! // on\n!\n$A ? ! : _PRINT_ @ 1 + #1 ~ @1\n#1?_PRINT_:!", &[], "3 -2\n\n", "");
}

#[test]
fn a_value_comes_before_the_address_that_it_goes_to() {
    check("#1|$A>@~#1", &[], "", "main.shift:1:3: error: division by zero");
}

#[test]
fn run_time_errors_name_the_value() {
    check(
        "#9>$A\n@$A",
        &["--cells=9"],
        "",
        "main.shift:2:1: error: address 9 is outside memory, which runs from 0 to 8",
    );
    check("~#4>$A\n_PRINT_\n^$A", &[], "\n", "main.shift:3:1: error: cannot jump to line -4: lines count from 1");
}

#[test]
fn the_largest_memory_is_reached_by_fixed_addresses() {
    check("#7>@1073741823\n#1073741823>$A\n_PRINT_ @$A", &["--cells=1073741824"], "7\n", "");
}

#[test]
fn an_arm_that_is_not_taken_cannot_overflow() {
    let source = "#9223372036854775807>$B\n$A_GT_#5?$B*$A>$B:#0\n_PRINT_ $A\n$A+#3>$A?^2:!";
    check(source, &[], "0\n3\n", "main.shift:2:12: error: overflow: the result does not fit in 64 bits");
}

#[test]
fn a_store_in_a_condition_gets_a_warning_where_it_looks_like_a_comparison() {
    let warns = |condition: &str| {
        crate::testing::diagnostics(format!("{condition}?!:#0"), &options(&[])).contains("overwrites")
    };
    for condition in ["$A > $B", "$I*$I>$N", "(@$I>@($I+~#1))", "$A_EQ_#1_AND_$B>$C", "($A>$B)_OR_$C", "#5>@1"] {
        assert!(warns(condition), "{condition}");
    }
    for condition in ["$A+~#1>$A", "$A*#2>$A", "@ $P>$P", "$A%$B>$R", "$A+~$B>$D", "($A>$B)_NEQ_#0", "$A_GT_$B"] {
        assert!(!warns(condition), "{condition}");
    }
    check("#5>$B\n$A>$B?!:#0\n_PRINT_ $B", &[], "0\n", "");
}

#[test]
fn slips() {
    let sources = [
        "_PRINT_ 5",
        "$A-#1>$A",
        "_PRINT_ #-1",
        "#6/#2>$A",
        "#1>$A>$B",
        "$A?$B?!:!:!",
        "#1>$a",
        "#1>$AB",
        "$A>#1?!:#0",
        "$A>=#1?!:#0",
        "#1>$A+#1",
        "^3+#1",
        "$A=#1",
        "$A<#1?!:#0",
        "$A||$B",
        "$A?^1",
        "$A?:!",
        "_PRINT_ #1#2",
        "print #1",
        "$A_LE_$B",
        "A+#1",
        "(#1+#2",
        "#1)",
        "#1+",
        "#1+^2",
        "# a note",
        "#1 #2",
        "^1?!:!",
        "#9223372036854775808",
        "_PRINT_\u{A0}#1",
        "^0",
        "$A>$B?!:#0",
    ];
    insta::assert_snapshot!(explanations(&sources, &options(&[])));
}

#[test]
fn a_subroutine_needs_no_jump_table() {
    let source = "#10>$L\n#4>$R\n^6\n$N_LT_$L?^2:#0\n!\n$N%#2?$N*#3>$N:#0\n$N+#1>$N\n^$R";
    let options = Options { emit: Emit::Ir, ..options(&[]) };
    let listing = crate::compile(testing::source(source, &options), &options).output.unwrap();
    insta::assert_snapshot!(format!("{source}\n\n{}", String::from_utf8(listing).unwrap()));
}

fn number(value: i64) -> String {
    match value {
        i64::MIN => format!("(~#{}+~#1)", i64::MAX),
        _ if value < 0 => format!("~#{}", -value),
        _ => format!("#{value}"),
    }
}

/// Few and near one another, so that computed addresses often meet them.
fn fixed_place() -> impl Strategy<Value = String> {
    prop_oneof!["\\$[A-D]", "\\$[A-L]", "@[0-5]", "@[5-9]"]
}

fn value() -> BoxedStrategy<String> {
    let constant = prop_oneof![30 => 0..9_i64, 1 => select(&EDGES[..])].prop_map(number);
    let operators = ["+", "+", "+", "*", "_LT_", "_GT_", "_EQ_", "_NEQ_", "_AND_", "_OR_"];
    prop_oneof![constant, fixed_place()]
        .prop_recursive(3, 8, 2, move |inner| {
            prop_oneof![
                20 => (inner.clone(), select(operators.to_vec()), inner.clone())
                    .prop_map(|(left, operator, right)| format!("{left}{operator}{right}")),
                6 => (inner.clone(), "[|%]#[1-8]").prop_map(|(left, right)| format!("{left}{right}")),
                1 => (inner.clone(), "[|%]", inner.clone()).prop_map(|(left, sign, right)| format!("{left}{sign}({right}+#1)")),
                6 => computed_place(inner.clone()),
                4 => ("~?", inner).prop_map(|(sign, inside)| format!("{sign}({inside})")),
            ]
        })
        .boxed()
}

fn computed_place(address: BoxedStrategy<String>) -> impl Strategy<Value = String> {
    let form = prop_oneof![12 => Just("@((X)%#6+#5)"), 6 => Just("@((X)%#3+#2)"), 1 => Just("@(X)")];
    (form, address).prop_map(|(form, address)| form.replace('X', &address))
}

/// `BACK` and `AHEAD` stand for a line a little earlier or later, and `NEXT` for the next.
fn statement() -> impl Strategy<Value = String> {
    let place = prop_oneof![3 => fixed_place(), 1 => computed_place(value())];
    let assignment = (value(), place).prop_map(|(value, place)| format!("{value}>{place}")).boxed();
    let print = vec(value(), 0..3).prop_map(|values| format!("_PRINT_ {}", values.join(" "))).boxed();
    let branch =
        prop_oneof![8 => Just("#0".to_owned()), 8 => Just("^AHEAD".to_owned()), 2 => print.clone(), 2 => value()];
    let arms = (value(), assignment.clone(), assignment.clone());
    prop_oneof![
        16 => assignment.clone(),
        3 => print,
        6 => (value(), prop_oneof![assignment, branch.clone()], branch)
            .prop_map(|(condition, then, otherwise)| format!("{condition}?{then}:{otherwise}")),
        3 => arms.prop_map(|(test, one, other)| format!("{test}?^NEXT+#2:#0\n{one}\n^NEXT+#1\n{other}")),
        8 => ("\\$[W-Z]|@1[12]", 2..30).prop_map(|(counter, iterations)| format!("({counter}+#1>{counter})_LT_#{iterations}?^BACK:#0")),
        2 => "#AHEAD>(\\$R|@10)",
        2 => select(&["$R", "@10"][..]).prop_map(|cell| format!("{cell}_GT_NEXT?^{cell}:#0")),
        1 => value().prop_map(|step| format!("^NEXT+({step})%#2+#1")),
        1 => "|// note|\\$A_EQ_#7\\?(!|\\^\\$R):#0",
    ]
}

fn program() -> impl Strategy<Value = String> {
    // Some programs are repeated until they need several functions.
    let repeats = prop_oneof![30 => Just(1), 1 => Just(12)];
    (vec((statement(), 0..9_usize), 1..30), repeats).prop_map(|(statements, repeats)| {
        let lines = statements.iter().flat_map(|(text, reach)| text.split('\n').map(move |line| (line, *reach)));
        let lines = std::iter::repeat_n(lines, repeats).flatten().zip(1_usize..).map(|((text, reach), line)| {
            let text = text.replace("BACK", &line.saturating_sub(reach).max(1).to_string());
            text.replace("AHEAD", &(line + 1 + reach).to_string()).replace("NEXT", &format!("#{}", line + 1)) + "\n"
        });
        lines.collect::<String>() + &"\n".repeat(9) + "_PRINT_ $A $B $C $D $E $F $W @0 @1 @2 @3 @4 @5 @6 @7 @8 @9 @10"
    })
}

fn check_against_reference(source: &str, flags: &[&str]) -> Result<(), TestCaseError> {
    agrees_with_reference(source, &options(flags), b"")
}

#[test]
fn differential() {
    let cells = select(&["--cells=16777216", "--cells=16777216", "--cells=13", "--cells=11"][..]);
    let overflow = select(&["--overflow=error", "--overflow=wrap"][..]);
    for_all(100, (program(), cells, overflow), |(source, cells, overflow)| {
        check_against_reference(&source, &[cells, overflow])
    });
}

#[test]
fn arithmetic_at_the_edges_agrees_with_the_reference() {
    let edge = || select(&EDGES[..]).prop_map(number);
    // A computed address hides a value from the optimiser.
    let operand = || (edge(), any::<bool>());
    let case = (operand(), "[+*|%]", operand(), select(&["--overflow=error", "--overflow=wrap"][..]));
    for_all(150, case, |((left, hides_left), operator, (right, hides_right), overflow)| {
        let setup = format!("{left}>@$A\n{right}>@($A+#1)");
        let (left, right) = (if hides_left { "@0" } else { &left }, if hides_right { "@1" } else { &right });
        check_against_reference(
            &format!("{setup}\n_PRINT_ {left}{operator}{right} {left}{operator}{right}_EQ_#0"),
            &[overflow],
        )
    });
}

#[test]
fn very_long_lines_are_evaluated_in_order() {
    let (sum, row) = ("$A*(@$B+#1)+".repeat(800), "$A+$B @1 #2 ".repeat(800));
    check_against_reference(&format!("#3>$A\n{sum}#1>@1\n_PRINT_ {row} #5>$B {row}\n{sum}$A?_PRINT_ {row}:!"), &[])
        .unwrap();
}

#[test]
fn differential_of_filling_loops() {
    let body = select(
        &["#V>@(I+#B)\n(I+#1>I)_LT_M?^4:#0", "M_GT_I?#V>@(#B+I):^7\nI+#1>I\n^4", "#V>@(I+#B)\nI+#1>I\nI_NEQ_M?^4:#0"][..],
    );
    let bound = || prop_oneof![3 => -2..6_i64, 6 => 0..70_i64, 1 => select(&EDGES[..])].prop_map(number);
    let case = (body, ["\\$A|@[0-9]|@40", "\\$C|@[0-9]|@40|#30"], [bound(), bound()], 0..20_u8, 0..3_u8);
    for_all(60, case, |(body, [counter, cell], [from, limit], base, value)| {
        let body = body.replace('B', &base.to_string()).replace('V', &value.to_string());
        let body = body.replace('I', &counter).replace('M', &cell);
        let limit = if cell.starts_with('#') { limit } else { format!("{limit}>{cell}") };
        let show: String = (0..64).map(|address| format!(" @{address}")).collect();
        let source = format!("#7>@$Z\n{limit}\n{from}>{counter}\n{body}\n\n_PRINT_ {counter}{show}");
        check_against_reference(&source, &["--cells=64"])
    });
}
