//! Takes a source through every stage.

use crate::backend::probes::Measure;
use crate::backend::{self, Level, Module, Target};
use crate::languages::{Context, Language};
use crate::link;
use crate::models::Model;
use crate::models::stepping::{Marks, Pause, Sealed};
use crate::options::{Emit, Options, Warnings};
use crate::passes::{self, PassManager};
use crate::progress::{Announce, Stage, Unwatched, Watcher};
use crate::source::{Counters, Diagnostic, Diagnostics, Outline, Report, Source, Sources};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::Duration;

/// Parsers and passes recurse as deep as the source nests. This holds the deepest that is allowed,
/// whatever stack the caller has.
const STACK_BYTES: usize = 256 << 20;
/// For when address space is limited, as by `ulimit -v`.
const FALLBACK_STACK_BYTES: usize = 48 << 20;
/// An editor has room for more than a terminal does.
const SURVEYED_DIAGNOSTICS: usize = 100;
const TICK: Duration = Duration::from_millis(100);

/// The result of [`compile`].
#[derive(Debug)]
#[non_exhaustive]
pub struct Compilation {
    /// What [`Options::emit`] asked for. It is absent exactly when the report has an error.
    pub output: Option<Vec<u8>>,
    /// The errors and warnings.
    pub report: Report,
}

/// Compiles a program.
pub fn compile(source: Source, options: &Options) -> Compilation {
    let (mut outputs, report) = compile_for(source, options, &[options.target], &mut Unwatched);
    Compilation { output: outputs.pop().map(|(_, bytes)| bytes), report }
}

/// Finds a program's errors and warnings, and generates nothing.
pub fn check(source: Source, options: &Options) -> Report {
    compile_for(source, options, &[], &mut Unwatched).1
}

/// Parses and optimises once, and generates for each of `targets` in place of [`Options::target`].
/// A target that fails has an error in the report and no output, and does not stop the others.
pub(crate) fn compile_for(
    source: Source,
    options: &Options,
    targets: &[Target],
    watcher: &mut dyn Watcher,
) -> (Vec<(Target, Vec<u8>)>, Report) {
    let (mut sources, mut outputs) = (Sources::default(), Vec::new());
    let mut diagnostics = diagnostics_for(options);
    let result = on_large_stack(watcher, |announce| {
        let mut counters = Counters::default();
        let is_counted = options.probe.as_ref().is_some_and(|probe| probe.measure == Measure::Counts);
        let mut context = Context::new(&mut sources, &mut diagnostics, &options.settings);
        context.counters = is_counted.then_some(&mut counters);
        let model = translate(source, options.language, &mut context)?;
        let Some(mut model) = model else { return Ok(()) };
        options.passes.check(&model.pass_names())?;
        if diagnostics.has_errors() || targets.is_empty() {
            return Ok(());
        }
        announce(Stage::Optimising);
        model.optimise(&PassManager {
            level: options.level,
            is_debugged: options.debug_info,
            selection: &options.passes,
            sources: &sources,
            announce,
        });
        for &target in targets {
            match generate(&*model, &sources, &counters, options, target, announce) {
                Ok(bytes) => outputs.push((target, bytes)),
                Err(error) => diagnostics.report(error),
            }
        }
        Ok(())
    });
    if let Err(error) = result {
        diagnostics.report(error);
    }
    (outputs, Report::new(sources, diagnostics))
}

/// Like [`check`], with all that the front end understood. Files in `unsaved` are imported from there.
pub(crate) fn survey(source: Source, options: &Options, unsaved: Vec<Source>) -> (Report, Outline) {
    let (mut sources, mut outline) = (Sources::with_unsaved(unsaved), Outline::default());
    let mut diagnostics = diagnostics_for(options).keeping(SURVEYED_DIAGNOSTICS);
    let result = on_large_stack(&mut Unwatched, |_| {
        let mut context = Context::new(&mut sources, &mut diagnostics, &options.settings);
        context.outline = Some(&mut outline);
        translate(source, options.language, &mut context).map(drop)
    });
    result.unwrap_or_else(|error| diagnostics.report(error));
    (Report::new(sources, diagnostics), outline)
}

/// Has `read` call a front end, in place of the usual translation. It gives nothing if the report has an error.
pub(crate) fn run_front_end<T: Send>(
    source: Source,
    options: &Options,
    read: impl FnOnce(&mut Context) -> Option<T> + Send,
) -> (Option<T>, Report) {
    let (mut sources, mut diagnostics, mut product) = (Sources::default(), diagnostics_for(options), None);
    let result = on_large_stack(&mut Unwatched, |_| {
        options.language.accepts(&options.settings).map_err(Diagnostic::general)?;
        sources.add(source)?;
        product = read(&mut Context::new(&mut sources, &mut diagnostics, &options.settings));
        Ok(())
    });
    result.unwrap_or_else(|error| diagnostics.report(error));
    (if diagnostics.has_errors() { None } else { product }, Report::new(sources, diagnostics))
}

/// What the model says of the code at an offset.
pub(crate) fn explain(source: Source, options: &Options, unsaved: Vec<Source>, offset: u32) -> Option<String> {
    let mut explanation = None;
    let result = on_large_stack(&mut Unwatched, |_| {
        let (mut sources, mut diagnostics) = (Sources::with_unsaved(unsaved), Diagnostics::default());
        let model =
            translate(source, options.language, &mut Context::new(&mut sources, &mut diagnostics, &options.settings))?;
        explanation = model.and_then(|model| model.explain(&sources, offset));
        Ok(())
    });
    result.ok().and(explanation)
}

/// The passes that a program may go through, the back end's too, in the order in which they first run.
pub(crate) fn pass_names(source: Source, options: &Options) -> Vec<&'static str> {
    let mut names = Vec::new();
    // A program that does not compile goes through none of a model's.
    let _ = on_large_stack(&mut Unwatched, |_| {
        let (mut sources, mut diagnostics) = (Sources::default(), Diagnostics::default());
        let mut context = Context::new(&mut sources, &mut diagnostics, &options.settings);
        names.extend(translate(source, options.language, &mut context)?.iter().flat_map(|model| model.pass_names()));
        Ok(())
    });
    [names, vec![passes::CRANELIFT, passes::COMPACTION]].concat()
}

/// What a program does, according to its reference evaluator.
pub struct Evaluation {
    /// All that it writes to standard output.
    pub output: Vec<u8>,
    /// The status that its executable is to exit with.
    pub status: i32,
}

/// For the tests and the fuzzer, and not part of the library's interface. No file or connection can be opened. It gives
/// nothing for a program that has an error, that takes more than `steps`, or that is in 41++.
pub fn evaluate(source: Source, options: &Options, input: &[u8], steps: u64) -> Option<Evaluation> {
    let evaluator = run_front_end(source, options, |context| options.language.evaluator(context)).0?;
    let (mut state, mut world) = (evaluator.start(), Sealed::new(&evaluator.layout().preset_input, input));
    let status = match evaluator.run(&mut state, &mut world, steps, &Marks::default()) {
        Pause::Finished => 0,
        Pause::Fault(_) => 70,
        _ => return None,
    };
    Some(Evaluation { output: world.output, status })
}

/// Builds a target's runtime now, if its first program would have to.
pub(crate) fn prepare(target: Target, watcher: &mut dyn Watcher) -> Result<(), Diagnostic> {
    on_large_stack(watcher, |announce| link::library(target, announce).map(drop))
}

pub(crate) fn generate(
    model: &dyn Model,
    sources: &Sources,
    counters: &Counters,
    options: &Options,
    target: Target,
    announce: Announce,
) -> Result<Vec<u8>, Diagnostic> {
    let lower = |product: backend::Product| {
        announce(Stage::Generating(target));
        let is_optimised = options.level > Level::None;
        let settings = backend::Settings {
            target,
            cpu: options.cpu,
            level: options.level,
            rewrites: is_optimised && model.wants_rewrites() && !options.passes.skips(passes::CRANELIFT),
            compacts: is_optimised && !options.passes.skips(passes::COMPACTION),
            debug_info: options.debug_info,
            product,
        };
        let mut module = Module::new(settings, sources)?;
        options.probe.iter().for_each(|probe| module.attach(probe.clone(), counters));
        model.lower(&mut module);
        module.finish()
    };
    match options.emit {
        Emit::Ir => Ok(model.listing(sources).into_bytes()),
        Emit::Clif => lower(backend::Product::Clif),
        Emit::Assembly => lower(backend::Product::Assembly),
        Emit::Object => lower(backend::Product::Object),
        Emit::Runtime => Ok(link::library(target, announce)?.into_owned()),
        Emit::Executable => link::executable(&lower(backend::Product::Object)?, target, options.debug_info, announce),
    }
}

fn diagnostics_for(options: &Options) -> Diagnostics {
    match options.warnings {
        Warnings::Show => Diagnostics::default(),
        Warnings::Hide => Diagnostics::hiding_warnings(),
        Warnings::Deny => Diagnostics::denying_warnings(),
    }
}

fn translate(source: Source, language: Language, context: &mut Context) -> Result<Option<Box<dyn Model>>, Diagnostic> {
    language.accepts(context.settings).map_err(Diagnostic::general)?;
    context.sources.add(source)?;
    Ok(language.translate(context))
}

fn on_large_stack(
    watcher: &mut dyn Watcher,
    work: impl FnOnce(Announce) -> Result<(), Diagnostic> + Send,
) -> Result<(), Diagnostic> {
    let mut work = Some(work);
    let mut attempt = |bytes: usize| {
        let ((sender, stages), work) = (mpsc::channel(), &mut work);
        // The watcher stops listening only by panicking.
        let once = move || work.take().expect("only one thread starts")(&|stage| drop(sender.send(stage)));
        thread::scope(|scope| {
            let worker = thread::Builder::new().stack_size(bytes).spawn_scoped(scope, once)?;
            loop {
                match stages.recv_timeout(TICK) {
                    Ok(stage) => watcher.enter(stage),
                    Err(RecvTimeoutError::Timeout) => watcher.tick(),
                    Err(RecvTimeoutError::Disconnected) => return std::io::Result::Ok(worker.join()),
                }
            }
        })
    };
    let ended = attempt(STACK_BYTES).or_else(|_| attempt(FALLBACK_STACK_BYTES));
    let ended = ended.map_err(|error| Diagnostic::general(format!("cannot start the compiler's thread: {error}")))?;
    ended.unwrap_or_else(|panic| std::panic::resume_unwind(panic))
}
