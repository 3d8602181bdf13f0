//! The public Rust API, used from outside the crate.

use esoc::settings::{CellBits, Compatibility, Denied, Eof, ErrorOrWrap, Newlines};
use esoc::{Emit, Language, MessageFormat, Options, Report, Settings, Severity, Source};
use std::net::Ipv4Addr;
use std::path::Path;

fn check(name: &str, text: &str, settings: Settings) -> Report {
    let mut options = Options::new(Language::of_path(Path::new(name)).unwrap());
    options.settings = settings;
    esoc::check(Source::new(name, text), &options)
}

#[test]
fn a_message_has_its_range_its_label_and_its_fix() {
    let report = check("tally.41pp", "Define a number called _count.\n[é] Say _cuont.\n", Settings::default());
    let messages: Vec<_> = report.messages().collect();
    let [message] = messages.as_slice() else { panic!("{messages:?}") };
    assert_eq!((message.severity, message.text), (Severity::Error, "there is no variable called _cuont"));
    assert_eq!(message.label, Some("did you mean _count?"));
    let range = message.range.unwrap();
    assert_eq!((range.to_string().as_str(), range.end_line, range.end_column), ("tally.41pp:2:9", 2, 15));
    assert_eq!((message.fixes[0].range, message.fixes[0].text), (range, "_count"));
}

#[test]
fn a_message_has_its_notes() {
    let report = check("twice.bfpp", "|a:+|\n|a:-|\n{a}p", Settings::default());
    let message = report.messages().next().unwrap();
    assert_eq!(message.severity, Severity::Warning);
    assert_eq!((message.range.unwrap().line, message.notes[0].range.line), (2, 1));
}

#[test]
fn messages_past_the_limit_are_counted() {
    let report = check("many.shift", &"nonsense\n".repeat(25), Settings::default());
    assert_eq!(report.messages().count(), 20);
    assert_eq!((report.omitted(Severity::Error), report.omitted(Severity::Warning)), (5, 0));
}

#[test]
fn each_typed_setting_is_the_same_as_its_flag() {
    let none = Settings::default;
    for (settings, flags) in [
        (none().with_cell_bits(CellBits::Sixteen), "--cell-bits 16"),
        (none().with_cells(1 << 16), "--cells 64K"),
        (none().with_start(7), "--start 7"),
        (none().with_tape_ends(ErrorOrWrap::Wrap), "--tape-ends wrap"),
        (none().with_overflow(ErrorOrWrap::Error), "--overflow error"),
        (none().with_eof(Eof::MinusOne), "--eof minus-one"),
        (none().with_newlines(Newlines::Lf), "--newlines lf"),
        (none().with_dump(true), "--dump"),
        (none().with_create_files(true), "--create-files"),
        (none().with_truncate_files(true), "--truncate-files"),
        (none().with_stream_eof(Eof::Unchanged), "--stream-eof unchanged"),
        (none().with_bang_input(true), "--bang-input"),
        (none().with_max_steps(2048), "--max-steps 2K"),
        (none().with_listen(Ipv4Addr::UNSPECIFIED.into()), "--listen 0.0.0.0"),
        (none().with_denied([Denied::File, Denied::Net]), "--deny file,net"),
        (none().with_compat(Compatibility::Original), "--compat original"),
    ] {
        assert_eq!(Ok(settings), Settings::from_flags(flags.split(' ')), "{flags}");
    }
}

#[test]
fn a_typed_setting_changes_the_program() {
    let listing = |settings| {
        let mut options = Options::new(Language::named("brainfuck").unwrap());
        (options.settings, options.emit) = (settings, Emit::Ir);
        esoc::compile(Source::new("wide.b", "+".repeat(256) + "[.[-]]"), &options).output.unwrap()
    };
    assert_ne!(listing(Settings::default()), listing(Settings::default().with_cell_bits(CellBits::Sixteen)));
}

#[test]
fn a_setting_that_does_not_fit_is_an_error_with_no_range() {
    for (name, settings, complaint) in [
        ("a.41pp", Settings::default().with_cell_bits(CellBits::Eight), "--cell-bits means nothing in 41++"),
        ("a.b", Settings::default().with_cells(0), "--cells takes a number from 1"),
        ("a.b", Settings::default().with_cells(4).with_start(4), "--start 4 is off the tape"),
    ] {
        let report = check(name, "", settings);
        let message = report.messages().next().unwrap();
        assert!(message.text.starts_with(complaint) && message.range.is_none(), "{message:?}");
        assert!(report.render(MessageFormat::Short, false).starts_with("esoc: error: "));
    }
}

/// Names every public item of release 48b3926, with its type and its traits. Never change this to suit the crate:
/// if it stops compiling, so do users' programs.
mod release_48b3926 {
    use clap::{Args, ValueEnum};
    use esoc::*;
    use std::fmt::{Debug, Display};
    use std::hash::Hash;
    use std::io;
    use std::panic::{RefUnwindSafe, UnwindSafe};
    use std::path::{Path, PathBuf};
    use std::process::ExitCode;

    fn is_plain_data<T: Debug + Send + Sync + Unpin + UnwindSafe + RefUnwindSafe + 'static>() {}
    fn is_choice<T: Copy + Eq + Debug + Send + Sync>(_: &[T]) {}
    fn is_flag_value<T: ValueEnum + Copy + Eq + Debug + Send + Sync>(_: &[T]) {}
    fn is_named<T: Copy + Eq + Display>(_: impl Iterator<Item = T> + Clone) {}
    fn is_clone<T: Clone>() {}
    fn is_hash<T: Hash>() {}
    fn is_ordered<T: Ord>() {}
    fn is_group_of_flags<T: Args + Default>() {}

    #[test]
    fn types_keep_their_variants_and_traits() {
        is_flag_value(&[Level::None, Level::Basic, Level::Full]);
        is_flag_value(&[Cpu::Baseline, Cpu::Native]);
        is_flag_value(&[Emit::Executable, Emit::Object, Emit::Runtime, Emit::Assembly, Emit::Clif, Emit::Ir]);
        is_flag_value(&[MessageFormat::Human, MessageFormat::Short, MessageFormat::Json, MessageFormat::Github]);
        is_choice(&[Warnings::Show, Warnings::Hide, Warnings::Deny]);
        is_named::<Language>(Language::all());
        is_named::<Target>(Target::all());
        is_plain_data::<(Compilation, Language, Options, Report, Settings, Source, Target)>();
        is_clone::<(Options, Settings, Source)>();
        is_hash::<Target>();
        is_ordered::<Level>();
        is_group_of_flags::<Settings>();
        assert!(Level::None < Level::Basic && Level::Basic < Level::Full);
        assert_eq!(MessageFormat::default(), MessageFormat::Human);
    }

    #[test]
    fn functions_keep_their_signatures() {
        let _: fn() -> ExitCode = cli::main;
        let _: fn(Source, &Options) -> Compilation = compile;
        let _: fn(Source, &Options) -> Report = check;
        let _: fn(Language) -> Options = Options::new;
        let _: fn(&str) -> Option<Language> = Language::named;
        let _: fn(&Path) -> Option<Language> = Language::of_path;
        let _: fn(Language) -> &'static str = Language::name;
        let _: fn(Language) -> &'static [&'static str] = Language::extensions;
        let _: fn() -> Target = Target::host;
        let _: [fn(Target) -> &'static str; 3] = [Target::name, Target::executable_suffix, Target::object_suffix];
        let _: fn(Target) -> Option<&'static str> = Target::default_runner;
        let _: fn(&Path) -> io::Result<Source> = Source::read;
        let _: fn(&Report) -> bool = Report::has_errors;
        let _: fn(&Report, MessageFormat, bool) -> String = Report::render;
        let _: Source = Source::new(PathBuf::from("a.b"), Vec::<u8>::new());
        let parsed: Result<Target, String> = "arm64-linux".parse();
        assert_eq!(parsed.unwrap().name(), "aarch64-linux");
    }

    #[test]
    fn a_program_still_works() {
        let mut options = Options::new(Language::named("bf").unwrap());
        let settings: Result<Settings, String> = Settings::from_flags(["--cell-bits", "16"]);
        options.language = Language::of_path(Path::new("cat.b")).unwrap();
        options.settings = settings.unwrap();
        options.level = Level::Basic;
        options.target = Target::host();
        options.cpu = Cpu::Baseline;
        options.emit = Emit::Object;
        options.debug_info = true;
        options.warnings = Warnings::Deny;

        let source: io::Result<Source> = Source::from_reader(Path::new("cat.b"), &b",[.,]"[..]);
        let Compilation { output, report, .. } = compile(source.unwrap(), &options);
        let output: Option<Vec<u8>> = output;
        assert!(output.is_some() && !report.has_errors());
        assert_eq!(report.paths().collect::<Vec<&Path>>(), [Path::new("cat.b")]);

        let report = check(Source::new("open.b", "["), &options);
        assert!(report.render(MessageFormat::Short, false).starts_with("open.b:1:1: error: "));
    }
}
