use crate::models::lines::testing::{agrees_with_reference, expect_at_each_level, explanations};
use crate::testing::{self, for_all};
use crate::{Emit, Options};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::select;

fn options() -> Options {
    testing::options("plus++", &[])
}

#[track_caller]
fn check(source: &str, input: &str, expected: &str, error: &str) {
    expect_at_each_level(source, &options(), input, expected, error);
}

#[test]
fn products_bind_tighter_than_sums_and_sums_than_comparisons() {
    check("(++)+(+-)(+--)!!;\n(+--)+-+(+)+(++)!!;\n(++)+-(+-)+-(+)!!;", "", "11\n1\n0\n", "");
}

#[test]
fn signs_after_an_operand_are_taken_in_pairs() {
    check("(++)+++(++)!!;\n(++)++(++)!!;\n(++)---+(++)!!;", "", "7\n12\n1\n", "");
}

#[test]
fn only_a_step_right_after_a_word_changes_it() {
    check("[(-)]++++!!;\n([(-)])--!!;\n[(-)]!!;\n[[(-)]--]--!!;\n[(-)]!!;", "", "2\n0\n1\n65535\n65535\n", "");
}

#[test]
fn without_a_blank_a_word_and_a_value_are_a_product() {
    check("[(-)](+++);\n[(-)]!;\n[(-)]\t(+++);\n[(-)]!;", "", "-\n+++\n", "");
}

#[test]
fn question_marks_are_taken_three_at_a_time() {
    check("(+-----+)????!!;", "\u{2}(++)", "A+-\n3\n", "");
}

#[test]
fn a_word_of_input_takes_one_line_end() {
    check("(-)??!!;\n(+-+-)???!!;", " 007\r\n\n", "0\n7\n\n10\n", "");
}

#[test]
fn bad_input_is_named() {
    check("(-)?;", "(+", "-\n", "main.ppp:1:4: error: the input is not a number in + and -, such as +-+");
    check("(-)??;", "1x", "0\n", "main.ppp:1:4: error: the input is not a number in decimal digits");
    check("(-)??;", "65536", "0\n", "main.ppp:1:4: error: the number in the input is over 65535");
    check("(-)?;", " \n", "-\n", "main.ppp:1:4: error: the input has ended, and there is no number to read");
}

#[test]
fn labels_are_line_numbers_in_any_script() {
    check(
        "(+){конец_1}\n(+)!;\n  конец_1:\n(конец_1)!!;\n(+){[(-)]}",
        "",
        "3\n",
        "main.ppp:5:4: error: cannot jump to line 0: lines count from 1",
    );
}

#[test]
fn a_label_must_fit_in_a_word() {
    let source = |line: usize| format!("(far)!!;{}far:", "\n".repeat(line - 1));
    check(&source(65_535), "", "65535\n", "");
    assert!(testing::diagnostics(source(65_536), &options()).contains("past line 65535"));
}

#[test]
fn a_comment_may_start_with_a_letter_of_a_legacy_code_page() {
    assert_eq!(testing::diagnostics(b"\xC9t\xE9 (1)\n(+)!;", &options()), "");
    assert!(testing::diagnostics(b"\xA0(+)!;", &options()).contains("not UTF-8"));
}

#[test]
fn prose_and_products_that_are_used_get_no_warning() {
    let source = "Note: this writes one (in binary)!\nInput: (a number)\nSee: [1]\nFor example: (+)!;\n\
                  [(-)](++)!;\n[(-)](++){(+++++)}\n[(-)]++[(+)]++;\n[(-)] [(-)](++);";
    assert_eq!(testing::diagnostics(source, &options()), "");
}

#[test]
fn a_statement_after_a_label_is_still_a_comment() {
    check("loop: (+)!;\n(+-)!;", "", "+-\n", "");
}

#[test]
fn slips() {
    let sources = [
        "((+) + (+))!;",
        "[(+)] + [(-)]!;",
        "(+ -)!;",
        "(+)!",
        "(+)-(+)!;",
        "(12)!;",
        "[3] (+);",
        "++[(+)];",
        "(+)+-++[(+)]!;",
        "[(-)] --[(+)];",
        "[(-)] +-+;",
        "(+-!;",
        "((+)]!;",
        "(+))!;",
        "(+){(+)",
        "(+)+!;",
        "(+)*(+)!;",
        "[(+)]=(+);",
        "[(+)] (+)!;",
        "(+)!!!!;",
        "(+)!; prints one",
        "(+)!;(+)!;",
        "// one",
        "[count]!;",
        "(+----------------)!;",
        "(+–+)!;",
        "loop:\n(+){lop}",
        "a:\na:\n(a)!;",
        "(+){(-)}",
        "(+)??!!;\n(+)??!!;",
        "loop: (+)!;",
        "loop:[(-)]--{loop}",
        "[(-)](++);",
        "[(-)][(+)]+(+);",
    ];
    insta::assert_snapshot!(explanations(&sources, &options()));
}

#[test]
fn listing() {
    let source = "[(-)] (+)?;\nagain:\n[[(-)]] [(-)](+-);\n[(-)]--{again}\n(+){[(+)]}";
    let listing = crate::compile(testing::source(source, &options()), &Options { emit: Emit::Ir, ..options() });
    insta::assert_snapshot!(format!("{source}\n\n{}", String::from_utf8(listing.output.unwrap()).unwrap()));
}

fn literal(value: usize) -> String {
    format!("({value:b})").replace('1', "+").replace('0', "-")
}

/// Few and near one another, so that computed ones often meet them.
fn fixed_word() -> impl Strategy<Value = String> {
    prop_oneof![8 => 0..6_usize, 2 => 6..14_usize, 1 => select(&[200, 65_535][..])]
        .prop_map(|address| format!("[{}]", literal(address)))
}

/// Its index often wraps round to the fixed words.
fn array_word() -> impl Strategy<Value = String> {
    (select(&[16, 65_530, 65_534][..]), fixed_word()).prop_map(|(start, word)| format!("[{}+{word}]", literal(start)))
}

fn expression() -> BoxedStrategy<String> {
    let number = prop_oneof![8 => 0..9_usize, 1 => select(&[200, 255, 32_768, 65_535][..]), 1 => 0..65_536_usize];
    let leaf = prop_oneof![number.prop_map(literal), fixed_word()];
    let postfix = prop_oneof![20 => select(&["++", "--", "++--"][..]), 1 => select(&["?", "??", "???"][..])];
    leaf.prop_recursive(3, 8, 2, move |inner| {
        prop_oneof![
            4 => (inner.clone(), select(&["", "+", "+", "+-", "-+", "+-+"][..]), inner.clone())
                .prop_map(|(left, operator, right)| format!("{left}{operator}{right}")),
            2 => (inner.clone(), postfix.clone()).prop_map(|(operand, postfix)| format!("{operand}{postfix}")),
            2 => inner.clone().prop_map(|index| format!("[{index}]")),
            1 => inner.prop_map(|inside| format!("({inside})")),
        ]
    })
    .boxed()
}

/// `BACK` and `AHEAD` stand for a line a little earlier or later, and `NEXT` for the next.
fn statement() -> impl Strategy<Value = String> {
    let counter = (12..16_usize).prop_map(|address| format!("[{}]", literal(address)));
    prop_oneof![
        12 => (fixed_word(), expression()).prop_map(|(word, value)| format!("{word} {value};")),
        6 => (expression(), expression()).prop_map(|(index, value)| format!("[{index}] {value};")),
        3 => (array_word(), fixed_word()).prop_map(|(element, word)| format!("{word} {word}+{element}++;")),
        3 => expression().prop_map(|value| format!("{value};")),
        3 => (expression(), 1..4_usize).prop_map(|(value, marks)| format!("{value}{};", "!".repeat(marks))),
        6 => (counter, 2..30_usize).prop_map(|(counter, iterations)| format!("{counter}++-+{}{{BACK}}", literal(iterations))),
        5 => expression().prop_map(|condition| format!("{condition}{{AHEAD}}")),
        1 => Just("(+){AHEAD};".to_owned()),
        2 => Just("[(+++)] AHEAD;".to_owned()),
        1 => expression().prop_map(|condition| format!("[(+++)]+-NEXT+-({condition}){{[(+++)]}}")),
        1 => (expression(), expression()).prop_map(|(condition, step)| format!("{condition}{{NEXT+(({step})+-(+))}}")),
        1 => select(&["", "note"][..]).prop_map(str::to_owned),
    ]
}

fn program() -> impl Strategy<Value = String> {
    // Some programs are repeated until they need several functions.
    let repeats = prop_oneof![30 => Just(1), 1 => Just(12)];
    (vec((statement(), 0..7_usize), 1..30), repeats).prop_map(|(statements, repeats)| {
        let lines =
            statements.iter().cycle().take(statements.len() * repeats).zip(1_usize..).map(|((text, reach), line)| {
                let text = text.replace("BACK", &literal(line.saturating_sub(*reach).max(1)));
                text.replace("AHEAD", &literal(line + 1 + reach)).replace("NEXT", &literal(line + 1)) + "\n"
            });
        let ending = "\n".repeat(7) + "[(+-+-+-+-)]!;\n";
        lines.chain([ending]).chain((0..16).map(|address| format!("[{}]!!;\n", literal(address)))).collect()
    })
}

fn check_against_reference(source: &str, input: &str) -> Result<(), TestCaseError> {
    agrees_with_reference(source, &options(), input.as_bytes())
}

#[test]
fn differential() {
    let word = select(&["+-+ ", "(++)\r\n", "-\n", "3 ", "65535\r\n", "65536 ", "\t", "x"][..]);
    for_all(100, (program(), vec(word, 0..12)), |(source, input)| check_against_reference(&source, &input.concat()));
}

#[test]
fn a_very_long_expression_is_evaluated_in_order() {
    let terms = "[(-)]++([(+)]--+[[(-)]])+".repeat(400);
    let nest = format!("{}[(-)]{}", "[(-)]++(".repeat(90), "+[(+)]++)".repeat(90));
    check_against_reference(&format!("[[(+)]++] {terms}{nest};\n[(+)]!!;\n{terms}(+)!!;"), "").unwrap();
}

#[test]
fn differential_of_filling_loops() {
    let number = || prop_oneof![0..4_usize, 0..120_usize, 65_450..65_536_usize].prop_map(literal);
    let body = select(
        &[
            "[BASE+I] VALUE;\nI++-+LIMIT{body}",
            "I+-LIMIT{done}\n[I+++BASE] VALUE;\n(+){body}",
            "LIMIT+-+I{done}\n[I+BASE] VALUE;\nI I+(+);\n(+){body}",
        ][..],
    );
    let numbers = [number(), number(), number(), number(), number(), number()];
    for_all(30, (body, numbers, any::<bool>()), |(body, [counter, other, from, limit, base, value], is_fixed)| {
        let body = body.replace("LIMIT", if is_fixed { &limit } else { "N" }).replace("BASE", &base);
        let body = body.replace("VALUE", &value);
        let show: String =
            (0..250).chain(65_440..65_536).map(|address| format!("[{}]!;\n", literal(address))).collect();
        let source = format!("N {limit};\nI {from};\nbody:\n{body}\ndone:\n{show}");
        check_against_reference(&source.replace('I', &format!("[{counter}]")).replace('N', &format!("[{other}]")), "")
    });
}
