//! Windows programs under a parent that is itself a Windows program, `windows/parent.c`.

use crate::harness::{Program, long_text, runnable_targets};
use crate::support::{Finished, finish, has_tool};
use esoc::Target;

const COMPILER: &str = "x86_64-w64-mingw32-gcc";

fn windows() -> Option<Target> {
    runnable_targets().find(|target| target.name().ends_with("windows") && has_tool(&[COMPILER, "--version"]))
}

fn run_under_parent(program: &Program, mode: &str, input: &[u8]) -> Finished {
    let folder = program.folder.write("parent.c", include_str!("windows/parent.c"));
    let flags = "-std=c11 -Wall -Wextra -Werror -o parent.exe parent.c -ldbghelp";
    finish(folder.command(COMPILER).args(flags.split(' ')), b"").expect_status(0);
    let mut wine = folder.command("wine");
    finish(wine.args(["parent.exe", mode]).arg(program.path.file_name().unwrap()).env("WINEDEBUG", "-all"), input)
}

#[test]
fn pipes_that_do_not_wait_lose_nothing() {
    let Some(target) = windows() else { return };
    let text = long_text(200_000);
    // The first often finds its input empty. The second writes far more at once than its output holds.
    for source in [",[.,]", ">,[>,]<[<]>[.>]"] {
        let program = Program::new(target, source, &["--cells", "300000"]);
        let output = run_under_parent(&program, "nowait", &text).expect_status(0).stdout;
        assert!(output == text, "{source} gave {} bytes", output.len());
    }
}

#[test]
fn a_debugger_unwinds_through_generated_functions() {
    let Some(target) = windows() else { return };
    let source = "\
Define a function called Dig _n that takes a number called _n.
    If _n > 0: Dig _n - 1.
    If _n = 0: Say 'deep'; say (the next line of input).
    Say _n.
    Exit the function.
Dig 40.";
    for level in ["-O0", "-O1"] {
        let program = Program::named(target, "dig.41pp", source, &[level]);
        let finished = run_under_parent(&program, "stack", b"").expect_status(0);
        let modules: Vec<_> = finished.text().lines().collect();
        let own = modules.iter().filter(|module| module.starts_with("dig")).count();
        // A frame that is unwound wrongly is skipped, or leads to an address in no module.
        assert!((41..55).contains(&own) && !modules.contains(&"unknown"), "{level}: {modules:?}");
        assert!(modules.last().is_some_and(|outermost| outermost.starts_with("kernel")), "{level}: {modules:?}");
    }
}
