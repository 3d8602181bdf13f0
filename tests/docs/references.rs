//! Checks what the prose refers to: other pages, their headings, files of the code, and esoc's commands and flags.

use crate::page::Page;
use crate::repository;
use crate::support::Folder;
use std::fs;

pub fn broken_links(page: &Page) -> Vec<String> {
    let mut problems = Vec::new();
    for (number, line) in &page.prose {
        // Every second piece between backticks is code.
        let text: String = line.split('`').step_by(2).collect();
        for (link, _) in text.split("](").skip(1).filter_map(|rest| rest.split_once(')')) {
            if !link.starts_with("https://") && !leads_somewhere(page, link) {
                problems.push(page.problem(*number, &format!("there is no {link}")));
            }
        }
    }
    problems
}

fn leads_somewhere(page: &Page, link: &str) -> bool {
    let (file, anchor) = link.split_once('#').unwrap_or((link, ""));
    let has_anchor =
        |page: &Page| page.prose.iter().any(|(_, line)| line.starts_with('#') && anchor_of(line) == anchor);
    if file.is_empty() {
        return has_anchor(page);
    }
    let path = repository().join(&page.path).with_file_name(file);
    if anchor.is_empty() {
        return path.exists();
    }
    fs::read_to_string(&path).is_ok_and(|text| has_anchor(&Page::parse(&path, &text)))
}

/// As GitHub makes it.
fn anchor_of(heading: &str) -> String {
    let mut anchor = heading.trim_start_matches('#').trim().to_lowercase().replace(' ', "-");
    anchor.retain(|letter| letter.is_alphanumeric() || "-_".contains(letter));
    anchor
}

/// A path in backticks must exist if it starts in a folder of the code. One with a capital holds a placeholder.
pub fn missing_files(page: &Page) -> Vec<String> {
    const FOLDERS: [&str; 6] = [".ci/", "benches/", "compiler/", "docs/", "runtime/", "tests/"];
    let mut problems = Vec::new();
    for (number, line) in &page.prose {
        for path in line.split('`').skip(1).step_by(2).filter_map(|code| code.split_whitespace().next()) {
            let is_literal =
                FOLDERS.iter().any(|folder| path.starts_with(folder)) && !path.contains(char::is_uppercase);
            if is_literal && !repository().join(path).exists() {
                problems.push(page.problem(*number, &format!("there is no {path}")));
            }
        }
    }
    problems
}

/// A command in a sentence has placeholders such as `FILE`, so it cannot be run. But esoc must know its words.
pub fn unknown_flags(page: &Page) -> Vec<String> {
    let (folder, mut problems) = (Folder::new(), Vec::new());
    for (number, line) in &page.prose {
        for code in line.split('`').skip(1).step_by(2) {
            let words: Vec<&str> = code.split_whitespace().map(|word| word.trim_matches(['[', ']'])).collect();
            let ["esoc", command, arguments @ ..] = words.as_slice() else { continue };
            if *command == "help" || command.starts_with(char::is_uppercase) {
                continue;
            }
            let mut questions = vec![vec![*command, "--help"]];
            let flags = arguments.iter().take_while(|word| **word != "--").filter(|word| word.starts_with("--"));
            questions.extend(flags.map(|flag| vec![*command, flag, "--help"]));
            for question in questions {
                let answer = folder.esoc(&question).stderr;
                if answer.contains("unexpected argument") || answer.contains("unrecognized subcommand") {
                    problems.push(page.problem(*number, &format!("esoc does not take `{code}`:\n{answer}")));
                }
            }
        }
    }
    problems
}
