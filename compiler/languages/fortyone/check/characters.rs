//! Warns of arithmetic on characters that is unlikely to be meant.

use crate::models::typed::{Arithmetic, Node, Operation, Primitive, Program};
use crate::source::Diagnostic;

pub(super) fn warnings(program: &Program) -> Vec<Diagnostic> {
    let mut found = Vec::new();
    for function in &program.functions {
        function.body.visit(&mut |user| found.extend(user.operands.iter().filter_map(|value| warning(value, user))));
    }
    found
}

/// `user` is what takes the value.
fn warning(value: &Node, user: &Node) -> Option<Diagnostic> {
    let is_shown = matches!(
        user.operation,
        Operation::Write { .. } | Operation::ToText | Operation::Primitive(Primitive::FromCharacter)
    );
    let is_visible = |side: &Node| matches!(side.operation, Operation::Character(letter) if !letter.is_control());
    let (message, hint) = match of_two_characters(value) {
        // `_c - 'a' + 'A'` and `_c + 'A' - 'a'` are meant.
        Some((Arithmetic::Add, sides))
            if user.operation != Operation::Code
                && sides.iter().all(|side| of_two_characters(side).is_none())
                && (is_shown || sides.into_iter().any(is_visible)) =>
        {
            (
                "this adds the codes of two characters, and gives one character",
                "`joined with` puts them together, and `as a number` gives the value of a digit",
            )
        }
        Some((Arithmetic::Subtract, [left, right]))
            if is_shown
                && of_two_characters(left).is_none()
                && matches!(right.operation, Operation::Character(letter) if letter.is_alphanumeric()) =>
        {
            (
                "the difference of two characters is a character, and here it is unlikely to be a visible one",
                "`the code of` turns it into a number",
            )
        }
        None if user.operation != Operation::ToCharacter && adds_to_digit(value) => {
            ("this calculates with the code of a digit, not with its value", "a number has no quotes")
        }
        _ => return None,
    };
    Some(Diagnostic::warning(value.span, message).hint(hint))
}

/// The operator and the sides, if the node adds or subtracts two characters.
fn of_two_characters(node: &Node) -> Option<(Arithmetic, [&Node; 2])> {
    let (Operation::ToCharacter, [sum]) = (&node.operation, &*node.operands) else { return None };
    let (Operation::Arithmetic(arithmetic), [left, right]) = (&sum.operation, &*sum.operands) else { return None };
    Some((*arithmetic, [character_in(left, sum)?, character_in(right, sum)?]))
}

/// As `'5' + 1` does.
fn adds_to_digit(node: &Node) -> bool {
    let (Operation::Arithmetic(_), [left, right]) = (&node.operation, &*node.operands) else { return false };
    right.integer().is_some()
        && character_in(left, node).is_some_and(|left| matches!(left.operation, Operation::Character('0'..='9')))
}

/// The character whose code an operator takes by itself, with no `the code of`. That node has the operator's span.
fn character_in<'n>(side: &'n Node, operator: &Node) -> Option<&'n Node> {
    (side.operation == Operation::Code && side.span == operator.span).then(|| &side.operands[0])
}
