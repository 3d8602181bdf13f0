//! What a program expands to, as a graph in which each file and each definition appears once.
//!
//! Its length is therefore known before any of it is built. Nothing here recurses, since a chain
//! of definitions may be as long as the source.

use super::directives::{self, Directive, Kind};
use super::library::{Library, shorten};
use crate::source::{Diagnostic, Diagnostics, Sources, Span, nearest};
use rustc_hash::FxHashMap;

/// How much longer than its files a program may become. A few lines could otherwise ask for gigabytes.
const GROWTH_LIMIT: usize = 64 << 20;
/// How many of the uses that led to an error are shown, from the innermost. The outermost is one.
const USES_SHOWN: usize = 6;

pub(super) struct Expansion {
    /// A node comes after all that it uses, so the last is the main file.
    nodes: Vec<Node>,
    /// The node whose text this is.
    pub root: usize,
}

pub(super) enum Segment {
    Text(Span),
    /// A use or an import, whose text follows.
    Directive(Span),
}

/// It has no empty piece, so walking it takes time in proportion to its text.
#[derive(Default)]
struct Node {
    pieces: Vec<Piece>,
    /// Where to walk instead, when this is just another name for one node.
    shortcut: Option<usize>,
}

struct Piece {
    /// The text itself, or the use or import that stands for `node`.
    span: Span,
    node: Option<usize>,
    /// Where it ends in its node's expansion. It saturates.
    end: usize,
}

impl Expansion {
    pub fn resolve(library: &Library, sources: &Sources, diagnostics: &mut Diagnostics) -> Option<Self> {
        let (nodes, stack, known) = (Vec::new(), Vec::new(), FxHashMap::default());
        let mut resolver = Resolver { library, sources, diagnostics, nodes, stack, known, has_failed: false };
        resolver.run();
        let main = resolver.nodes.last()?;
        let written: usize = sources.files().iter().map(|file| file.text.len()).sum();
        if let Some(piece) = main.pieces.iter().find(|piece| piece.end > written + GROWTH_LIMIT) {
            let message =
                format!("the program expands past the limit of {} MiB more than its source", GROWTH_LIMIT >> 20);
            resolver.diagnostics.report(Diagnostic::error(piece.span, message).label("this takes it past"));
            return None;
        }
        (!resolver.has_failed).then(|| Self { root: resolver.nodes.len() - 1, nodes: resolver.nodes })
    }

    pub fn length(&self) -> usize {
        self.nodes[self.root].length()
    }

    /// A copy in which some nodes are not expanded where they are used: the first character of the use, which is a
    /// comment, stands there in their place. `is_routine` chooses them, by their length and how many copies there
    /// would be. It also gives those nodes, with the root last, and which of them each use's offset stands for.
    pub fn outlined(&self, is_routine: impl Fn(usize, usize) -> bool) -> (Self, Vec<usize>, FxHashMap<u32, usize>) {
        let (mut copies, mut roots) = (vec![0; self.nodes.len()], Vec::new());
        copies[self.root] = 1;
        for (index, node) in self.nodes.iter().enumerate().rev() {
            if index == self.root || copies[index] > 1 && is_routine(node.length(), copies[index]) {
                copies[index] = 1;
                roots.push(index);
            }
            node.pieces.iter().filter_map(|piece| piece.node).for_each(|used| copies[used] += copies[index]);
        }
        roots.reverse();

        let (mut nodes, mut routine_used_at) = (Vec::<Node>::new(), FxHashMap::default());
        for old in &self.nodes {
            let mut node = Node::default();
            for &Piece { span, node: used, .. } in &old.pieces {
                match used {
                    None => node.push(span, None, span.range().len()),
                    Some(used) if let Ok(routine) = roots.binary_search(&used) => {
                        routine_used_at.insert(span.start, routine);
                        node.push(Span { end: span.start + 1, ..span }, None, 1);
                    }
                    Some(used) => node.push(span, Some(used), nodes[used].length()),
                }
            }
            node.find_shortcut(&nodes);
            nodes.push(node);
        }
        (Self { nodes, root: self.root }, roots, routine_used_at)
    }

    /// What makes up the expanded text, in order.
    pub fn segments(&self) -> impl Iterator<Item = Segment> {
        let mut stack = vec![self.nodes[self.root].pieces.iter()];
        std::iter::from_fn(move || {
            loop {
                match stack.last_mut()?.next() {
                    None => drop(stack.pop()),
                    Some(&Piece { node: Some(node), span, .. }) => {
                        stack.push(self.nodes[self.nodes[node].shortcut.unwrap_or(node)].pieces.iter());
                        return Some(Segment::Directive(span));
                    }
                    Some(piece) => return Some(Segment::Text(piece.span)),
                }
            }
        })
    }

    /// The uses and imports that led to a byte of the expanded text, outermost first.
    pub fn uses_at(&self, mut offset: usize) -> Vec<Span> {
        let mut uses = Vec::new();
        let mut node = self.root;
        loop {
            let pieces = &self.nodes[node].pieces;
            let index = pieces.partition_point(|piece| piece.end <= offset);
            offset -= pieces[..index].last().map_or(0, |before| before.end);
            let Some(inner) = pieces[index].node else { return uses };
            uses.push(pieces[index].span);
            node = inner;
        }
    }
}

/// Adds a note for each of the uses and imports, which come outermost first.
pub(super) fn with_uses(error: Diagnostic, uses: &[Span], sources: &Sources) -> Diagnostic {
    let Some((&outermost, inner)) = uses.split_first() else { return error };
    let shown = inner.iter().rev().take(USES_SHOWN - 1).copied().chain([outermost]);
    shown.fold(error, |error, span| {
        let text = sources.text(span);
        let verb = if text.starts_with('@') { "import" } else { "use" };
        error.note(span, format!("reached through this {verb}"))
    })
}

impl Node {
    fn length(&self) -> usize {
        self.pieces.last().map_or(0, |last| last.end)
    }

    fn find_shortcut(&mut self, earlier: &[Self]) {
        if let [Piece { node: Some(only), .. }] = self.pieces[..] {
            self.shortcut = earlier[only].shortcut.or(Some(only));
        }
    }

    fn push(&mut self, span: Span, node: Option<usize>, length: usize) {
        if length > 0 {
            self.pieces.push(Piece { span, node, end: self.length().saturating_add(length) });
        }
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Subject {
    File(usize),
    Value { text: Span, is_in_string: bool },
}

struct Resolver<'a> {
    library: &'a Library,
    sources: &'a Sources,
    diagnostics: &'a mut Diagnostics,
    nodes: Vec<Node>,
    stack: Vec<Frame>,
    /// None while the subject is on the stack.
    known: FxHashMap<Subject, Option<usize>>,
    has_failed: bool,
}

struct Frame {
    subject: Subject,
    /// The use or import that led here.
    site: Span,
    directives: std::vec::IntoIter<Directive>,
    /// The text that is not yet in `node`.
    rest: Span,
    node: Node,
}

impl Resolver<'_> {
    fn run(&mut self) {
        self.enter(Subject::File(0), Span::default());
        while let Some(frame) = self.stack.last_mut() {
            let Some(directive) = frame.directives.next() else {
                self.leave();
                continue;
            };
            if let Err(error) = self.directive(directive) {
                self.has_failed = true;
                let sites = self.stack[1..].iter().map(|frame| frame.site);
                let uses: Vec<_> = if self.diagnostics.is_full() { Vec::new() } else { sites.collect() };
                self.diagnostics.report(with_uses(error, &uses, self.sources));
            }
        }
    }

    fn directive(&mut self, Directive { kind, span }: Directive) -> Result<(), Diagnostic> {
        let text = self.sources.text(span);
        let subject = match kind {
            Kind::Malformed => return Err(directives::malformed(text, span.start)),
            Kind::Definition { .. } => {
                self.replace(span, None);
                return Ok(());
            }
            Kind::Import => Subject::File(self.library.imports[&span.start].clone()?),
            Kind::Use { is_in_string } => {
                self.sources.encoding_error(span).map_or(Ok(()), Err)?;
                let name = &text[1..text.len() - 1];
                match self.library.definitions.get(name) {
                    Some(definition) => Subject::Value { text: definition.value, is_in_string },
                    None if is_in_string => return Ok(()),
                    None => return Err(self.undefined(name, span)),
                }
            }
        };
        match (self.known.get(&subject), kind) {
            (None, _) => self.enter(subject, span),
            (Some(&Some(node)), _) => self.replace(span, Some(node)),
            (Some(None), Kind::Import) => {
                let error = Diagnostic::error(span, "this import makes a cycle");
                return Err(error.label("the file is already being imported"));
            }
            (Some(None), _) => {
                let error = Diagnostic::error(span, format!("`{}` makes a cycle of definitions", shorten(text)));
                return Err(error.label("it is used within its own value"));
            }
        }
        Ok(())
    }

    fn undefined(&self, name: &str, span: Span) -> Diagnostic {
        let error = Diagnostic::error(span, format!("there is no definition called `{}`", shorten(name)));
        let names = self.library.definitions.keys().map(String::as_str);
        match (!self.diagnostics.is_full()).then(|| nearest(name, names)).flatten() {
            Some(likely) => {
                error.label(format!("did you mean `{{{likely}}}`?")).replacement(span, format!("{{{likely}}}"))
            }
            None => error.hint("define it as `|name:value|`"),
        }
    }

    fn enter(&mut self, subject: Subject, site: Span) {
        let (rest, directives) = match subject {
            Subject::File(file) => (self.sources.files()[file].span(), self.library.directives[file].clone()),
            Subject::Value { text, is_in_string } => (text, directives::scan(self.sources, text, is_in_string)),
        };
        self.known.insert(subject, None);
        self.stack.push(Frame { subject, site, directives: directives.into_iter(), rest, node: Node::default() });
    }

    fn leave(&mut self) {
        let Some(Frame { subject, site, rest, mut node, .. }) = self.stack.pop() else { return };
        node.push(rest, None, rest.range().len());
        node.find_shortcut(&self.nodes);
        self.known.insert(subject, Some(self.nodes.len()));
        self.nodes.push(node);
        self.replace(site, Some(self.nodes.len() - 1));
    }

    /// Puts a node, or nothing, in place of a directive of the innermost subject.
    fn replace(&mut self, directive: Span, node: Option<usize>) {
        let Some(frame) = self.stack.last_mut() else { return };
        let before = Span { start: frame.rest.start, end: directive.start };
        frame.node.push(before, None, before.range().len());
        frame.node.push(directive, node, node.map_or(0, |node| self.nodes[node].length()));
        frame.rest.start = directive.end;
    }
}
