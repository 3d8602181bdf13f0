//! Splits a Markdown page into its code blocks and its prose.

use std::path::{Path, PathBuf};

pub struct Page {
    /// From the top of the repository.
    pub path: PathBuf,
    pub blocks: Vec<Block>,
    /// The lines outside the blocks, with their numbers.
    pub prose: Vec<(usize, String)>,
}

pub struct Block {
    /// The number of the line that opens it.
    pub line: usize,
    /// What follows the opening fence: the block's kind, and then its attributes. An indented block has none.
    pub heading: String,
    pub text: String,
}

impl Page {
    pub fn parse(path: &Path, text: &str) -> Self {
        let mut page = Self { path: path.to_owned(), blocks: Vec::new(), prose: Vec::new() };
        let mut lines = (1..).zip(text.lines());
        let mut follows_blank = true;
        while let Some((number, line)) = lines.next() {
            let content = line.trim_start();
            if content.starts_with("```") || content.starts_with("~~~") {
                // In a list the whole block is indented. A longer fence can hold a shorter one.
                let indentation = &line[..line.len() - content.len()];
                let heading = content.trim_start_matches(['`', '~']);
                let fence = &content[..content.len() - heading.len()];
                let inside = lines.by_ref().map(|(_, line)| line).take_while(|line| line.trim() != fence);
                let text = inside.flat_map(|line| [line.strip_prefix(indentation).unwrap_or(line), "\n"]).collect();
                page.blocks.push(Block { line: number, heading: heading.to_owned(), text });
            } else if follows_blank && (line.starts_with("    ") || line.starts_with('\t')) {
                page.blocks.push(Block { line: number, heading: String::new(), text: line.to_owned() });
            } else {
                page.prose.push((number, line.to_owned()));
            }
            follows_blank = content.is_empty();
        }
        page
    }

    pub fn problem(&self, line: usize, text: &str) -> String {
        format!("{}:{line}: {text}", self.path.display())
    }
}

impl Block {
    pub fn kind(&self) -> &str {
        self.heading.split_whitespace().next().unwrap_or_default()
    }

    pub fn attributes(&self) -> Result<Attributes, String> {
        let mut attributes = Attributes::default();
        for word in shlex::split(&self.heading).ok_or("a quote is not closed")?.iter().skip(1) {
            let (slot, value) = match word.split_once('=') {
                Some((_, "")) => return Err(format!("`{word}` needs a value")),
                Some(("file", value)) => (&mut attributes.file, value),
                Some(("excerpt", value)) => (&mut attributes.excerpt, value),
                Some(("prompt", value)) => (&mut attributes.prompt, value),
                Some(("needs", value)) => (&mut attributes.needs, value),
                Some(("skip", value)) => (&mut attributes.skip, value),
                _ => return Err(format!("`{word}` is none of file=, excerpt=, prompt=, needs= and skip=")),
            };
            *slot = Some(value.to_owned());
        }
        Ok(attributes)
    }
}

#[derive(Default)]
pub struct Attributes {
    /// The name under which the block is saved, for later commands.
    pub file: Option<String>,
    /// The file of the repository that the block quotes.
    pub excerpt: Option<String>,
    /// What starts the lines that are typed into an interactive command.
    pub prompt: Option<String>,
    /// Tools and targets, with commas between them.
    pub needs: Option<String>,
    /// Why the block cannot run in a test.
    pub skip: Option<String>,
}
