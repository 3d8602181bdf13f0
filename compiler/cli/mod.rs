//! The command line. Not part of the library's interface.

use crate::{Emit, Language, Level, MessageFormat, Options, Settings, Source};
use clap::Parser;
use std::path::PathBuf;
use std::process::ExitCode;

#[derive(Parser)]
enum Command {
    /// Write a standalone executable
    Build {
        file: PathBuf,
        #[arg(short)]
        output: Option<PathBuf>,
        #[arg(short = 'O', default_value = "2")]
        level: Level,
        #[arg(long, default_value = "exe")]
        emit: Emit,
        #[arg(long, default_value = "human")]
        message_format: MessageFormat,
        #[arg(long)]
        deny_warnings: bool,
        #[command(flatten)]
        settings: Settings,
    },
}

pub fn main() -> ExitCode {
    use std::io::Write;
    use std::os::unix::fs::PermissionsExt;
    let Command::Build { file, output, level, emit, message_format, deny_warnings, settings } = Command::parse();
    let mut options = Options::new(Language::of_path(&file).expect("a known extension"));
    (options.level, options.emit, options.settings) = (level, emit, settings);
    if deny_warnings {
        options.warnings = crate::Warnings::Deny;
    }
    let compilation = crate::compile(Source::read(&file).expect("a readable file"), &options);
    eprint!("{}", compilation.report.render(message_format, false));
    let Some(bytes) = compilation.output else { return ExitCode::FAILURE };
    match output {
        Some(path) => {
            std::fs::write(&path, bytes).and_then(|()| std::fs::set_permissions(path, PermissionsExt::from_mode(0o755)))
        }
        None => std::io::stdout().write_all(&bytes),
    }
    .expect("a writable output");
    ExitCode::SUCCESS
}
