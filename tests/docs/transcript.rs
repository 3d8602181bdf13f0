//! Reads a terminal session as a page shows it, and compares shown output with real output.

/// Alone on a line it stands for any number of lines, and within a line for any text.
const ELLIPSIS: &str = "...";

#[derive(Default)]
pub struct Exchange {
    pub command: String,
    /// What is typed at the command's own prompt.
    pub input: String,
    pub output: String,
}

/// Each command follows `$ `, and goes on to the next line after a backslash.
pub fn parse(text: &str, prompt: Option<&str>) -> Result<Vec<Exchange>, String> {
    let mut exchanges: Vec<Exchange> = Vec::new();
    for line in text.lines() {
        if let Some(command) = line.strip_prefix("$ ") {
            exchanges.push(Exchange { command: command.to_owned(), ..Exchange::default() });
            continue;
        }
        let exchange = exchanges.last_mut().ok_or("a console block starts with `$ ` and a command")?;
        if exchange.command.ends_with('\\') {
            exchange.command.extend(["\n", line]);
        } else if let Some(typed) = prompt.and_then(|prompt| after_prompt(line, prompt)) {
            exchange.input.extend([typed, "\n"]);
        } else {
            exchange.output.extend([line, "\n"]);
        }
    }
    Ok(exchanges)
}

/// Editors remove the blank after a prompt at which nothing is typed.
fn after_prompt<'a>(line: &'a str, prompt: &str) -> Option<&'a str> {
    if line == prompt.trim_end() { Some("") } else { line.strip_prefix(prompt) }
}

/// White space at the end of a line or of the whole text does not count, since a page cannot show it.
pub fn matches(shown: &str, real: &str) -> bool {
    lines_match(&lines(shown), &lines(real))
}

fn lines(text: &str) -> Vec<&str> {
    text.trim_end().lines().map(str::trim_end).collect()
}

fn lines_match(shown: &[&str], real: &[&str]) -> bool {
    match (shown, real) {
        ([first, rest @ ..], _) if first.trim_start() == ELLIPSIS => {
            (0..=real.len()).any(|skipped| lines_match(rest, &real[skipped..]))
        }
        ([first, rest @ ..], [real_first, real_rest @ ..]) => {
            line_matches(first, real_first) && lines_match(rest, real_rest)
        }
        _ => shown.is_empty() && real.is_empty(),
    }
}

fn line_matches(shown: &str, real: &str) -> bool {
    let Some((head, tail)) = shown.split_once(ELLIPSIS) else { return shown == real };
    let Some(rest) = real.strip_prefix(head) else { return false };
    (0..=rest.len()).filter_map(|skipped| rest.get(skipped..)).any(|rest| line_matches(tail, rest))
}
