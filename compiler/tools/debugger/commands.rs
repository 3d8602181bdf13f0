//! The debugger's commands as lines of text, which a script gives, or a person after `:` on the screen.

use super::{Debugger, Motion, Stop, Stride, view};
use crate::languages::settings;
use crate::source::escape::visible;
use crate::source::nearest;

pub(crate) const HELP: &str = "\
step [N]           Take one step, or N
next               The same, but a loop that starts here is run whole
out                Run until the innermost loop is left
continue           Run to a breakpoint, a watched change, an error or the end
back [N]           Go back one step, or N
back next, back out, back continue     Those three, backwards
changed [CELL]     Go back to the step that last changed the cell
goto N             Go to step N, in either direction
break [[FILE:]LINE[:COLUMN]]           Set a breakpoint, or list them
delete [[FILE:]LINE[:COLUMN]]          Remove one, or all
watch [CELL], unwatch [CELL]           Stop, or do not, when the cell changes
print [CELL], tape [CELL]              Show a cell, or those around it
where, output      Show the next step and its loops, or the output so far
input TEXT, eof    Give the program a line of input, or end its input
help, quit
A CELL is a number or a name such as $A. Without one, it is the current cell.
";

const NAMES: &[&str] = &[
    "step", "next", "out", "continue", "back", "changed", "goto", "break", "delete", "watch", "unwatch", "print",
    "tape", "memory", "where", "output", "input", "eof", "help", "quit",
];

/// What is left for the caller to do.
#[derive(Debug, PartialEq, Eq)]
pub(crate) enum Effect {
    Move(Motion),
    /// Whole lines, or nothing.
    Show(String),
    Help,
    Quit,
}

/// Fails with what is wrong with the line.
pub(crate) fn execute(line: &str, debugger: &mut Debugger) -> Result<Effect, String> {
    let (name, rest) = line.trim_start().split_once(' ').unwrap_or((line.trim(), ""));
    let argument = rest.trim();
    let cell = debugger.program.cell_named(argument, debugger.state());
    let text = match name {
        "step" | "s" => return Ok(Effect::Move(Motion::Forward(steps(argument)?))),
        "back" | "b" => {
            return Ok(Effect::Move(Motion::Backward(stride(argument).map_or_else(|| steps(argument), Ok)?)));
        }
        "goto" => return Ok(Effect::Move(Motion::ToStep(settings::count(argument)?))),
        "changed" => return Ok(Effect::Move(Motion::ToLastChange(cell?))),
        "break" if argument.is_empty() => list_stops(debugger),
        "break" => {
            let offset = locate(argument, debugger)?;
            debugger.breakpoints.insert(offset);
            format!("breakpoint at {}\n", debugger.program.location(offset))
        }
        "delete" if argument.is_empty() => {
            debugger.breakpoints.clear();
            String::new()
        }
        "delete" => {
            let offset = locate(argument, debugger)?;
            if !debugger.breakpoints.remove(&offset) {
                return Err(format!("there is no breakpoint at {}", debugger.program.location(offset)));
            }
            String::new()
        }
        "watch" | "unwatch" => {
            let cell = cell?;
            debugger.watches.retain(|&watched| watched != cell);
            if name == "unwatch" {
                return Ok(Effect::Show(String::new()));
            }
            debugger.watches.push(cell);
            format!("watching {}\n", debugger.program.name_of(cell))
        }
        "print" | "p" => cell.map(|cell| format!("{} = {}\n", debugger.program.name_of(cell), debugger.value(cell)))?,
        "tape" | "memory" => {
            let focus = cell?.address().unwrap_or(debugger.state().pointer);
            view::memory(&debugger.program, debugger.state(), focus)
        }
        "input" => debugger.world_mut().add_input(format!("{rest}\n").as_bytes()).map(|()| String::new())?,
        _ => return execute_word(name, argument, debugger),
    };
    Ok(Effect::Show(text))
}

/// Lines that say where a motion has stopped, and why.
pub(crate) fn describe(debugger: &Debugger, stop: &Stop) -> String {
    let reason = view::reason(debugger, stop).map(|reason| format!(": {reason}")).unwrap_or_default();
    let cure = if *stop == Stop::NeedsInput { "; give it `input TEXT` or `eof`" } else { "" };
    let excerpt = debugger.current_span().map(|span| view::excerpt(&debugger.program, span)).unwrap_or_default();
    format!("{}{reason}{cure}\n{excerpt}", view::position(debugger))
}

/// The commands that take no argument.
fn execute_word(name: &str, argument: &str, debugger: &mut Debugger) -> Result<Effect, String> {
    if !argument.is_empty() && (NAMES.contains(&name) || name.len() == 1) {
        return Err(format!("nothing can follow `{}`", visible(name)));
    }
    Ok(match name {
        "" => Effect::Show(String::new()),
        "where" => Effect::Show(describe(debugger, &Stop::Stepped) + &list_loops(debugger)),
        "output" => {
            let (tail, earlier) = debugger.world().output();
            let earlier = if earlier > 0 { format!("{earlier} bytes, and then ") } else { String::new() };
            Effect::Show(format!("output so far: {earlier}{}\n", view::escaped(tail)))
        }
        "eof" => {
            debugger.world_mut().has_input_ended = true;
            Effect::Show(String::new())
        }
        "help" | "h" | "?" => Effect::Help,
        "quit" | "q" => Effect::Quit,
        _ => Effect::Move(Motion::Forward(stride(name).ok_or_else(|| unknown(name))?)),
    })
}

fn unknown(name: &str) -> String {
    let cure = nearest(name, NAMES.iter().copied()).map(|likely| format!("did you mean `{likely}`?"));
    format!("there is no command `{}`; {}", visible(name), cure.unwrap_or("`help` lists them".to_owned()))
}

fn stride(name: &str) -> Option<Stride> {
    match name {
        "step" | "s" => Some(Stride::Steps(1)),
        "next" | "n" => Some(Stride::Over),
        "out" | "o" => Some(Stride::Out),
        "continue" | "c" => Some(Stride::Unlimited),
        _ => None,
    }
}

fn steps(count: &str) -> Result<Stride, String> {
    Ok(Stride::Steps(if count.is_empty() { 1 } else { settings::count(count)? }))
}

/// The offset of the step that `[FILE:]LINE[:COLUMN]` means.
fn locate(text: &str, debugger: &Debugger) -> Result<u32, String> {
    let mut parts: Vec<&str> = text.split(':').collect();
    let mut numbers = Vec::new();
    while let (..2, Some(Ok(number))) = (numbers.len(), parts.last().map(|part| part.parse::<u32>())) {
        numbers.insert(0, number);
        parts.pop();
    }
    let line = *numbers.first().ok_or("write LINE, LINE:COLUMN or FILE:LINE:COLUMN")?;
    let name = parts.join(":");
    let file = if name.is_empty() { Some(0) } else { debugger.program.file_named(name.as_ref()) };
    let file = file.ok_or_else(|| format!("the program has no file {}", visible(&name)))?;
    let offset = debugger.program.step_at(file, line, numbers.get(1).copied().unwrap_or(1));
    offset.ok_or_else(|| format!("there is no command at or after {}", visible(text)))
}

fn list_stops(debugger: &Debugger) -> String {
    let program = &debugger.program;
    let breakpoints =
        debugger.breakpoints.iter().map(|&offset| format!("breakpoint at {}\n", program.location(offset)));
    let watches = debugger.watches.iter().map(|&cell| format!("watching {}\n", program.name_of(cell)));
    let list: String = breakpoints.chain(watches).collect();
    if list.is_empty() { "there is no breakpoint or watch\n".to_owned() } else { list }
}

fn list_loops(debugger: &Debugger) -> String {
    let program = &debugger.program;
    let heads = program.layout.loops_around(debugger.state().next).map(|each| program.layout.sites[each.head].span);
    heads.map(|head| format!("in the loop at {}\n", program.location(head.start))).collect()
}
