//! Takes a source through every stage.

use crate::backend::{self, Level, Module};
use crate::languages::Context;
use crate::link;
use crate::models::Model;
use crate::options::{Emit, Options, Warnings};
use crate::source::{Diagnostic, Diagnostics, Report, Source, Sources};
use std::thread;

/// Parsers and passes recurse as deep as the source nests. This holds the deepest that is allowed,
/// whatever stack the caller has.
const STACK_BYTES: usize = 256 << 20;
/// For when address space is limited, as by `ulimit -v`.
const FALLBACK_STACK_BYTES: usize = 48 << 20;

/// The result of [`compile`].
#[derive(Debug)]
#[non_exhaustive]
pub struct Compilation {
    /// What [`Options::emit`] asked for. It is absent exactly when the report has an error.
    pub output: Option<Vec<u8>>,
    pub report: Report,
}

/// Compiles a program.
pub fn compile(source: Source, options: &Options) -> Compilation {
    with_model(source, options, |model, sources| generate(model, sources, options).map(Some))
}

/// Finds a program's errors and warnings, and generates nothing.
pub fn check(source: Source, options: &Options) -> Report {
    with_model(source, options, |_, _| Ok(None)).report
}

type Generated = Result<Option<Vec<u8>>, Diagnostic>;

fn with_model(
    source: Source,
    options: &Options,
    then: impl FnOnce(Box<dyn Model>, &Sources) -> Generated + Send,
) -> Compilation {
    let mut sources = Sources::default();
    let mut diagnostics = match options.warnings {
        Warnings::Show => Diagnostics::default(),
        Warnings::Hide => Diagnostics::hiding_warnings(),
        Warnings::Deny => Diagnostics::denying_warnings(),
    };
    let result = on_large_stack(|| {
        options.language.accepts(&options.settings).map_err(Diagnostic::general)?;
        sources.add(source)?;
        let mut context = Context { sources: &mut sources, diagnostics: &mut diagnostics, settings: &options.settings };
        match options.language.translate(&mut context) {
            Some(model) if !diagnostics.has_errors() => then(model, &sources),
            _ => Ok(None),
        }
    });
    let output = result.unwrap_or_else(|error| {
        diagnostics.report(error);
        None
    });
    Compilation { output, report: Report::new(sources, diagnostics) }
}

fn generate(mut model: Box<dyn Model>, sources: &Sources, options: &Options) -> Result<Vec<u8>, Diagnostic> {
    model.optimise(options.level, options.debug_info);
    let lower = |product: backend::Product| {
        let settings = backend::Settings {
            target: options.target,
            cpu: options.cpu,
            level: options.level,
            rewrites: options.level != Level::None && model.wants_rewrites(),
            debug_info: options.debug_info,
            product,
        };
        let mut module = Module::new(settings, sources)?;
        model.lower(&mut module);
        module.finish()
    };
    match options.emit {
        Emit::Ir => Ok(model.listing(sources).into_bytes()),
        Emit::Clif => lower(backend::Product::Clif),
        Emit::Assembly => lower(backend::Product::Assembly),
        Emit::Object => lower(backend::Product::Object),
        Emit::Runtime => Ok(link::runtime(options.target)?.into_owned()),
        Emit::Executable => link::executable(lower(backend::Product::Object)?, options.target, options.debug_info),
    }
}

fn on_large_stack(work: impl FnOnce() -> Generated + Send) -> Generated {
    let mut work = Some(work);
    let mut attempt = |bytes: usize| {
        thread::scope(|scope| {
            let once = || work.take().expect("only one thread starts")();
            thread::Builder::new().stack_size(bytes).spawn_scoped(scope, once).map(|worker| worker.join())
        })
    };
    let ended = attempt(STACK_BYTES).or_else(|_| attempt(FALLBACK_STACK_BYTES));
    let ended = ended.map_err(|error| Diagnostic::general(format!("cannot start the compiler's thread: {error}")))?;
    ended.unwrap_or_else(|panic| std::panic::resume_unwind(panic))
}
