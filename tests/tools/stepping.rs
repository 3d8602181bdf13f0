//! `esoc debug` and `esoc repl`, from a script and on a terminal.

use crate::expect_in_order;
use crate::support::{ESOC, Finished, Folder, finish, has_tool, wait_until};

const TRIPLE: &str = ",[->+++<]>.<<";

fn scripted(folder: &Folder, arguments: &[&str], lines: &str) -> Finished {
    finish(folder.command(ESOC).args(arguments), lines.as_bytes())
}

/// A terminal of 80 by 24, which tmux emulates.
struct Terminal<'a>(&'a Folder);

impl<'a> Terminal<'a> {
    fn open(folder: &'a Folder, arguments: &str) -> Option<Self> {
        if !has_tool(&["tmux", "-V"]) {
            return None;
        }
        let (terminal, line) =
            (Self(folder), format!("trap : INT; '{ESOC}' {arguments}; echo \"status $?\"; read line"));
        terminal.tmux(&["new-session", "-d", "-x", "80", "-y", "24", "sh", "-c", &line]);
        Some(terminal)
    }

    fn tmux(&self, arguments: &[&str]) -> String {
        let mut command = self.0.command("tmux");
        command.args(["-u", "-f", "/dev/null", "-S"]).arg(self.0.path("socket")).args(arguments);
        String::from_utf8(command.env("LC_ALL", "C.UTF-8").output().unwrap().stdout).unwrap()
    }

    /// Presses the keys, and gives the screen once it shows the text.
    #[track_caller]
    fn press(&self, keys: &[&str], text: &str) -> String {
        self.tmux(&[&["send-keys", "--"], keys].concat());
        let mut screen = String::new();
        wait_until(|| {
            let previous = std::mem::replace(&mut screen, self.tmux(&["capture-pane", "-p"]));
            if screen != previous {
                println!("{screen}");
            }
            screen == previous && screen.contains(text)
        });
        screen
    }
}

impl Drop for Terminal<'_> {
    fn drop(&mut self) {
        self.tmux(&["kill-server"]);
    }
}

#[test]
fn a_script_runs_to_an_error_and_back() {
    let folder = Folder::new();
    folder.write("a.b", TRIPLE).write("a.in", "\x16");
    let script = "continue\nback 2\nchanged 1\ntape\ncontinue\nbogus\n";
    let debugged = scripted(&folder, &["debug", "a.b", "--input", "a.in"], script);
    let debugged = debugged.expect_status(1).expect_message("there is no command `bogus`");
    let error = "step 159 at a.b:1:13: error: the pointer moved left of the first cell\n";
    let change = "step 153 at a.b:1:7: this step changes cell 1 from 65 to 66\n";
    expect_in_order(debugged.text(), &["step 0 at a.b:1:1\n", "output: B\n", error, change, "value   0  65", error]);
    assert_eq!(debugged.text().matches("output: ").count(), 1);
}

#[test]
fn what_cannot_be_debugged_is_refused() {
    let folder = Folder::new();
    folder.write("a.41pp", "Say 1.").write("a.b", "[");
    folder.esoc(&["debug", "a.41pp"]).expect_status(2).expect_message("use gdb");
    folder.esoc(&["repl", "--lang", "41++"]).expect_status(2).expect_message("use gdb");
    folder.esoc(&["debug", "a.b"]).expect_status(1).expect_message("never closed");
}

#[test]
fn the_screen_steps_both_ways_and_stops_at_an_error() {
    let folder = Folder::new();
    let Some(terminal) = Terminal::open(folder.write("a.b", TRIPLE), "debug a.b") else { return };
    let screen = terminal.press(&[], "step 0 at a.b:1:1");
    expect_in_order(&screen, &[" a.b ", TRIPLE, " Tape ", " Input ", " Output ", "q quit"]);
    terminal.press(&["s"], "waiting for input");
    terminal.press(&["!", "Enter"], "step 1 at a.b:1:2");
    terminal.press(&["Right", "Right", "Right", "Right", "b"], "breakpoint at a.b:1:6");
    terminal.press(&["c", "c"], "step 12 at a.b:1:6  breakpoint");
    terminal.press(&["C"], "step 5 at a.b:1:6  breakpoint");
    let screen = terminal.press(&["b", "c"], "error: the pointer moved left of the first cell");
    expect_in_order(&screen, &["  0  99   0", "│c "]);
    let screen = terminal.press(&["S", "W"], "this step changes cell 1 from 98 to 99");
    assert!(!screen.contains("│c "), "the output is that of the present step");
    terminal.press(&["?"], "help, quit");
    terminal.press(&["x", ":goto 3", "Enter"], "step 3 at a.b:1:4");
    assert!(!terminal.press(&["q"], "status 0").contains("Tape"));
}

#[test]
fn the_screen_interrupts_an_endless_loop_and_keeps_output_as_text() {
    let folder = Folder::new();
    folder.write("a.bfpp", "#27o'[o'2o'Jo[]");
    let Some(terminal) = Terminal::open(&folder, "debug a.bfpp") else { return };
    terminal.press(&[], "step 0");
    terminal.press(&["c"], "running");
    expect_in_order(&terminal.press(&["C-c"], "interrupted"), &["SAVE = 0", r"\u{1b}[2J", "a.bfpp:1:15"]);
}

#[test]
fn the_repl_keeps_its_state_and_takes_entries_back() {
    let folder = Folder::new();
    let entered =
        scripted(&folder, &["repl"], "+++\n[->++\n<]>\n]\n,.\nA\n:undo\n<<\n:undo\n:undo\n:what\n").expect_status(0);
    let tapes = ["value   3   0", "value   0   6", "A\n", "value   0  65", "value   0   6", "value   3   0"];
    expect_in_order(entered.text(), &tapes);
    expect_in_order(
        &entered.stderr,
        &["closes nothing", "<repl>:4:1", "left of the first cell", "<repl>:4:2", ":what"],
    );
    scripted(&folder, &["repl"], "+[\n").expect_status(1).expect_message("still open");
}

#[test]
fn the_repl_keeps_definitions_variables_and_lines() {
    let folder = Folder::new();
    let brainfck = scripted(&folder, &["repl", "--lang", "brainfck++"], "|x:+|{x}p\n{x}p\n|x:+++|{x}p\n");
    expect_in_order(brainfck.text(), &["1\ncell", "\n2\ncell", "\n5\ncell"]);
    let shift = scripted(&folder, &["repl", "--lang", "shift"], "$N+#1>$N\n$N_LT_#5?^1:#0\n");
    expect_in_order(shift.text(), &["$N = 1\n", "$N = 5\n"]);
    let plus = scripted(&folder, &["repl", "--lang", "plus++"], "again:\n[(+)]++;\n[(+)]-+(+--){again}\n");
    expect_in_order(plus.text(), &["value   0   1", "value   0   4"]);
}

#[test]
fn control_c_stops_a_loop_but_not_the_repl() {
    let folder = Folder::new();
    let Some(terminal) = Terminal::open(&folder, "repl") else { return };
    terminal.press(&[], "1>");
    terminal.press(&["++++++++[>++++++++<-]>.[]", "Enter"], "\n@");
    terminal.press(&["C-c"], "2>");
    terminal.press(&["+", "Enter"], "3>");
    expect_in_order(&terminal.press(&["Up", "Enter"], "4>"), &["value   0  65", "3> +", "value   0  66"]);
    terminal.press(&["C-d"], "status 0");
}
