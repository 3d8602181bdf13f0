//! The requests that look at a stopped program: its frames, its variables, and a cell by name.

use super::positions::Origins;
use crate::models::stepping::{Cell, World};
use crate::source::Span;
use crate::tools::debugger::{Debugger, Stop, view};
use serde_json::{Value, json};

/// How many cells are listed on each side of the pointer.
const REACH: u64 = 32;
/// How many bytes of the input and the output are shown.
const GLIMPSE: usize = 200;

// What `variablesReference` calls each scope.
const CELLS: u64 = 1;
const RUN: u64 = 2;

pub(super) fn answer(
    command: &str,
    arguments: &Value,
    origins: Origins,
    debugger: Option<&Debugger>,
) -> Result<Value, String> {
    let debugger = || debugger.ok_or_else(not_launched);
    let cell_named = |name: &Value| {
        let debugger = debugger()?;
        debugger.program.cell_named(name.as_str().unwrap_or("?").trim(), debugger.state())
    };
    Ok(match command {
        "stackTrace" => stack_trace(debugger()?, arguments, origins),
        "scopes" => {
            let cells = if debugger()?.program.layout.is_tape { "Tape" } else { "Memory" };
            let scope = |name, id| json!({ "name": name, "variablesReference": id, "expensive": false });
            json!({ "scopes": [scope(cells, CELLS), scope("Run", RUN)] })
        }
        "variables" => match arguments["variablesReference"].as_u64() {
            Some(CELLS) => json!({ "variables": cells(debugger()?) }),
            Some(RUN) => json!({ "variables": run(debugger()?) }),
            _ => return Err("there is no such scope".to_owned()),
        },
        "evaluate" => {
            json!({ "result": debugger()?.value(cell_named(&arguments["expression"])?).to_string(), "variablesReference": 0 })
        }
        "dataBreakpointInfo" => match cell_named(&arguments["name"]) {
            Ok(cell) => {
                let name = debugger()?.program.name_of(cell);
                json!({ "dataId": name, "description": name, "accessTypes": ["write"] })
            }
            Err(reason) => json!({ "dataId": null, "description": reason }),
        },
        "exceptionInfo" => {
            let stop = debugger()?.fault().cloned().map_or(Stop::StepLimit, Stop::Fault);
            json!({ "exceptionId": "run-time error", "description": view::reason(debugger()?, &stop), "breakMode": "always" })
        }
        _ => return Err(format!("esoc does not support the request {command:?}")),
    })
}

pub(super) fn not_launched() -> String {
    "no program has been launched".to_owned()
}

/// The next step, and then each loop that it is inside.
fn stack_trace(debugger: &Debugger, arguments: &Value, origins: Origins) -> Value {
    let (program, state) = (&debugger.program, debugger.state());
    let end = program.sources().main().span().end;
    let top = (format!("step {}", state.steps), debugger.current_span().unwrap_or(Span { start: end, end }));
    let loops =
        program.layout.loops_around(state.next).map(|each| ("loop".to_owned(), program.layout.sites[each.head].span));
    let all: Vec<_> = [top].into_iter().chain(loops).collect();
    let first = arguments["startFrame"].as_u64().unwrap_or(0) as usize;
    let count = arguments["levels"].as_u64().filter(|&levels| levels > 0).map_or(usize::MAX, |levels| levels as usize);
    let frames = all.iter().enumerate().skip(first).take(count).map(|(index, (name, span))| {
        let file = &program.sources().files()[program.sources().locate(span.start).file];
        let [line, column, end_line, end_column] = origins.range(program, *span);
        json!({
            "id": index + 1,
            "name": name,
            "source": { "name": file.short_name(), "path": file.path.to_string_lossy() },
            "line": line,
            "column": column,
            "endLine": end_line,
            "endColumn": end_column,
        })
    });
    json!({ "stackFrames": frames.collect::<Value>(), "totalFrames": all.len() })
}

fn cells(debugger: &Debugger) -> Vec<Value> {
    let (program, pointer) = (&debugger.program, debugger.state().pointer);
    let registers = program.layout.registers.iter().map(|&(index, _)| Cell::Register(index));
    let nearby = (pointer.saturating_sub(REACH)..program.layout.cells.min(pointer + REACH + 1)).map(Cell::Memory);
    let mut variables = Vec::from_iter(program.layout.is_tape.then(|| variable("pointer", pointer.to_string())));
    for cell in registers.chain(nearby) {
        let value = debugger.value(cell);
        let character = view::character(value).map(|character| format!(" '{character}'")).unwrap_or_default();
        let mut variable = variable(&program.name_of(cell), format!("{value}{character}"));
        variable["evaluateName"] = program.name_of(cell).into();
        variables.push(variable);
    }
    variables
}

fn run(debugger: &Debugger) -> Vec<Value> {
    let (state, world) = (debugger.state(), debugger.world());
    let (unread, (output, _)) = (&world.input()[state.input_position..], world.output());
    vec![
        variable("steps", state.steps.to_string()),
        variable("next input", format!("\"{}\"", view::escaped(&unread[..unread.len().min(GLIMPSE)]))),
        variable("last output", format!("\"{}\"", view::escaped(&output[output.len().saturating_sub(GLIMPSE)..]))),
    ]
}

fn variable(name: &str, value: String) -> Value {
    json!({ "name": name, "value": value, "variablesReference": 0 })
}
