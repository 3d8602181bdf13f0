//! Renaming a variable, a field or a function.

use super::documents::Analysis;
use super::navigation::{symbol_at, uses};
use super::{Answer, Refusal};
use crate::source::outline::{Part, Symbol, SymbolKind, Token};
use crate::source::{Outline, Span};
use gen_lsp_types::{
    Position, PrepareRenamePlaceholder, RenameParams, TextDocumentPositionParams, TextEdit, WorkspaceEdit,
};
use lsp_server::ErrorCode;
use rustc_hash::FxHashMap;

/// They are in order, and do not overlap.
type Edits = Vec<(Span, String)>;

pub(super) fn prepare(analysis: &Analysis, at: TextDocumentPositionParams) -> Answer<PrepareRenamePlaceholder> {
    let (span, symbol) = renamable_at(analysis, at.position)?;
    Ok(PrepareRenamePlaceholder {
        range: analysis.range(span),
        placeholder: analysis.outline.symbols[symbol].name.clone(),
    })
}

pub(super) fn rename(analysis: &Analysis, asked: RenameParams) -> Answer<WorkspaceEdit> {
    let (_, symbol) = renamable_at(analysis, asked.text_document_position_params.position)?;
    let (own, spans, wanted) = (&analysis.outline.symbols[symbol], uses(analysis, symbol), asked.new_name.trim());
    let edits = match own.kind {
        SymbolKind::Function => checked(analysis, of_function(analysis, own, &spans, wanted)?)?,
        SymbolKind::Field if matches!(read_name(analysis, wanted).as_deref(), Some([_])) => {
            checked(analysis, spans.into_iter().map(|span| (span, wanted.to_owned())).collect())?
        }
        SymbolKind::Field => return Err(refusal(format!("`{wanted}` cannot be the name of a field"))),
        _ => of_variable(analysis, own, &spans, wanted)?,
    };
    let edits = edits.into_iter().map(|(span, new_text)| TextEdit { range: analysis.range(span), new_text });
    Ok(WorkspaceEdit { changes: Some([(analysis.uri.clone(), edits.collect())].into()), ..WorkspaceEdit::default() })
}

fn renamable_at(analysis: &Analysis, position: Position) -> Answer<(Span, usize)> {
    let found =
        symbol_at(analysis, position).map(|(span, symbol)| (span, symbol, analysis.outline.symbols[symbol].kind));
    match found {
        Some((span, symbol, SymbolKind::Variable { .. })) => Ok((span, symbol)),
        // Only the types say which function or field a word means.
        Some((_, _, SymbolKind::Function | SymbolKind::Field)) if has_errors(&analysis.report) => {
            Err(refusal("mend the program's errors first, since they may hide a use of this name".to_owned()))
        }
        Some((span, symbol, SymbolKind::Function | SymbolKind::Field)) => Ok((span, symbol)),
        _ => Err(refusal("only a variable, a field or a function can be renamed".to_owned())),
    }
}

fn of_variable(analysis: &Analysis, own: &Symbol, spans: &[Span], wanted: &str) -> Answer<Edits> {
    let spelled = analysis.outline.spell_variable.and_then(|spell| spell(wanted));
    let name = spelled.ok_or_else(|| refusal(format!("`{wanted}` cannot be the name of a variable")))?;
    // Where the scopes meet, one would hide the other, and the program might mean something else.
    let is_rival = |other: &&Symbol| {
        other.name == name
            && other.span != own.span
            && reach(other).zip(reach(own)).is_some_and(|(one, other)| one.start < other.end && other.start < one.end)
    };
    if let Some(rival) = analysis.outline.symbols.iter().find(is_rival) {
        let line = analysis.sources().locate(rival.span.start).line;
        return Err(refusal(format!("there is already a variable called {name}, on line {line}")));
    }
    Ok(spans.iter().map(|&span| (span, name.clone())).collect())
}

/// All the text in which a variable's name may mean it.
fn reach(symbol: &Symbol) -> Option<Span> {
    let SymbolKind::Variable { scope, is_global } = symbol.kind else { return None };
    Some(if is_global { Span { start: 0, ..scope } } else { scope })
}

/// The words round the arguments change, and the arguments stay as they are.
fn of_function(analysis: &Analysis, own: &Symbol, spans: &[Span], wanted: &str) -> Answer<Edits> {
    let old = read_name(analysis, &own.name).ok_or_else(|| refusal("an operator cannot be renamed".to_owned()))?;
    let is_gap = |part: &Part| matches!(part, Part::Gap(_));
    let new = read_name(analysis, wanted).filter(|new| {
        !new.is_empty() && new.iter().filter(|part| is_gap(part)).eq(old.iter().filter(|part| is_gap(part)))
    });
    let new = new.ok_or_else(|| {
        refusal(format!("the new name must be words, with the parameters of `{}` in the same order", own.name))
    })?;
    let word = |(Part::Word(word) | Part::Gap(word)): &Part| word.clone();
    let runs: Vec<String> = new.split(is_gap).map(|run| run.iter().map(word).collect::<Vec<_>>().join(" ")).collect();

    let arguments: FxHashMap<Span, &Vec<Span>> =
        analysis.outline.arguments.iter().map(|(call, all)| (*call, all)).collect();
    let mut edits = Vec::new();
    for call in spans {
        let arguments = arguments.get(call).map_or(&[][..], |all| all);
        let starts = [call.start].into_iter().chain(arguments.iter().map(|argument| argument.end));
        let ends = arguments.iter().map(|argument| argument.start).chain([call.end]);
        for (index, ((start, end), run)) in starts.zip(ends).zip(&runs).enumerate() {
            let (is_first, is_last) = (index == 0, index == arguments.len());
            let text = match run.as_str() {
                "" if is_first || is_last => String::new(),
                "" => " ".to_owned(),
                run => format!("{}{run}{}", if is_first { "" } else { " " }, if is_last { "" } else { " " }),
            };
            // Where calls start or end together, the outer one's words go outside the inner one's.
            let size = call.range().len() as isize;
            edits.push((Span { start, end }, if is_first { -size } else { size }, text));
        }
    }
    edits.sort();
    edits.retain(|(span, _, text)| analysis.sources().text(*span) != text);
    let comments = || analysis.outline.tokens.iter().filter(|&&(_, token)| token == Token::Comment);
    if let Some((comment, _)) = comments().find(|(comment, _)| edits.iter().any(|(span, ..)| span.covers(*comment))) {
        let line = analysis.sources().locate(comment.start).line;
        return Err(refusal(format!("a comment on line {line} stands among the words that would be replaced")));
    }
    Ok(edits.into_iter().map(|(span, _, text)| (span, text)).collect())
}

/// Refuses the edits if the program would then have an error, or a use of any name would mean something else.
fn checked(analysis: &Analysis, edits: Edits) -> Answer<Edits> {
    let (old, mut text, mut copied) = (&analysis.sources().main().text, String::new(), 0);
    for (span, new) in &edits {
        text.extend([&old[copied..span.range().start], new]);
        copied = span.range().end;
    }
    let (report, outline) = analysis.survey(&(text + &old[copied..]));
    if let Some(error) = report.diagnostics().iter().find(|diagnostic| diagnostic.is_error()) {
        return Err(refusal(format!("with that name the program would have an error: {}", error.message)));
    }
    if count_uses(&outline) != count_uses(&analysis.outline) {
        return Err(refusal("that name is in use, so the program would mean something else".to_owned()));
    }
    Ok(edits)
}

fn count_uses(outline: &Outline) -> Vec<usize> {
    let mut counts = vec![0; outline.symbols.len()];
    outline.mentions.iter().for_each(|&(_, symbol)| counts[symbol] += 1);
    counts
}

fn has_errors(report: &crate::Report) -> bool {
    report.diagnostics().iter().any(|diagnostic| diagnostic.is_error())
}

fn read_name(analysis: &Analysis, name: &str) -> Option<Vec<Part>> {
    analysis.outline.read_name?(name)
}

fn refusal(message: String) -> Refusal {
    Refusal(ErrorCode::RequestFailed, message)
}
