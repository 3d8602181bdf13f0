//! The debugger for editors, over the Debug Adapter Protocol.
//!
//! This file answers the requests that change something, and `inspection` those that only look. There is one thread.

mod inspection;
mod positions;
mod wire;

use crate::languages::Entry;
use crate::source::Span;
use crate::tools::debugger::commands::{self, Effect};
use crate::tools::debugger::{Debugger, Motion, Program, Stop, Stride, view};
use crate::{MessageFormat, Options, Source};
use esoc_runtime::abi::FAULT_STATUS;
use esoc_runtime::steps::LIMIT_STATUS;
use positions::Origins;
use serde::Deserialize;
use serde::de::DeserializeOwned;
use serde_json::{Value, json};
use std::io::{self, BufRead, Write};
use std::path::{Path, PathBuf};
use std::sync::mpsc::{self, TryRecvError};
use std::{env, fs, thread};
use wire::{Request, Sender};

const THREAD: u32 = 1;

/// Gives a program's options, from the flags of a `launch` request if it has any.
pub(crate) type OptionsOf = fn(&Path, Option<&[String]>) -> Result<Options, String>;

/// The body of a response, or why the request has failed.
type Answer = Result<Value, String>;

struct Adapter<Output> {
    sender: Sender<Output>,
    options_of: OptionsOf,
    origins: Origins,
    debugger: Option<Debugger>,
    launch: Launch,
    /// A client may send these before `launch`, so they are kept as it gave them.
    breakpoints: Vec<Breakpoint>,
    breakpoints_made: u32,
    is_configured: bool,
    phase: Phase,
    /// The status to exit with if the user goes on from an error.
    failure: Option<u8>,
    /// The start of a character whose other bytes the program has yet to write.
    partial_output: Vec<u8>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Phase {
    Preparing,
    Stopped,
    Running,
    Ended,
}

#[derive(Default, Deserialize)]
#[serde(rename_all = "camelCase", default)]
struct Launch {
    program: PathBuf,
    flags: Option<Vec<String>>,
    input: Option<String>,
    input_file: Option<PathBuf>,
    cwd: Option<PathBuf>,
    stop_on_entry: bool,
    no_debug: bool,
}

#[derive(Deserialize)]
struct Breakpoint {
    #[serde(skip)]
    id: u32,
    #[serde(skip)]
    path: PathBuf,
    line: u32,
    column: Option<u32>,
}

/// Serves one session, until the client disconnects or closes its stream.
pub(crate) fn serve(
    mut input: impl BufRead + Send + 'static,
    output: impl Write,
    options_of: OptionsOf,
) -> io::Result<()> {
    let (queue, requests) = mpsc::channel();
    thread::Builder::new()
        .spawn(move || std::iter::from_fn(|| wire::read(&mut input)).try_for_each(|request| queue.send(request)))?;
    let mut adapter = Adapter {
        sender: Sender::new(output),
        options_of,
        origins: Origins::default(),
        debugger: None,
        launch: Launch::default(),
        breakpoints: Vec::new(),
        breakpoints_made: 0,
        is_configured: false,
        phase: Phase::Preparing,
        failure: None,
        partial_output: Vec::new(),
    };
    loop {
        if adapter.phase == Phase::Running {
            adapter.proceed();
        }
        adapter.sender.flush()?;
        let is_running = adapter.phase == Phase::Running;
        let request = match if is_running { requests.try_recv() } else { requests.recv().map_err(Into::into) } {
            Ok(request) => request,
            Err(TryRecvError::Empty) => continue,
            Err(TryRecvError::Disconnected) => return Ok(()),
        };
        let answer = adapter.answer(&request);
        adapter.sender.respond(&request, answer)?;
        if request.command == "disconnect" {
            return adapter.sender.flush();
        }
    }
}

impl<Output: Write> Adapter<Output> {
    fn answer(&mut self, Request { command, arguments, .. }: &Request) -> Answer {
        match command.as_str() {
            "initialize" => {
                self.origins = parse(arguments)?;
                self.sender.event("initialized", json!({}));
                return Ok(capabilities());
            }
            "launch" => self.launch(parse(arguments)?)?,
            "configurationDone" => {
                self.is_configured = true;
                self.begin();
            }
            "setBreakpoints" => return self.set_breakpoints(arguments),
            "setDataBreakpoints" => return self.set_watches(arguments),
            "setExceptionBreakpoints" | "disconnect" => {}
            "threads" => return Ok(json!({ "threads": [{ "id": THREAD, "name": "main" }] })),
            "continue" => {
                return self.start(Motion::Forward(Stride::Unlimited)).map(|()| json!({ "allThreadsContinued": true }));
            }
            "next" => self.start(Motion::Forward(Stride::Over))?,
            "stepIn" => self.start(Motion::Forward(Stride::Steps(1)))?,
            "stepOut" => self.start(Motion::Forward(Stride::Out))?,
            "stepBack" => self.start(Motion::Backward(Stride::Steps(1)))?,
            "reverseContinue" => self.start(Motion::Backward(Stride::Unlimited))?,
            "pause" => self.debugger()?.interrupt(),
            "terminate" => self.end(None),
            "evaluate" if arguments["context"] == "repl" => return self.obey(arguments),
            _ => return inspection::answer(command, arguments, self.origins, self.debugger.as_ref()),
        }
        Ok(Value::Null)
    }

    fn launch(&mut self, launch: Launch) -> Result<(), String> {
        if self.debugger.is_some() {
            return Err("a program has already been launched".to_owned());
        }
        if launch.program.as_os_str().is_empty() {
            return Err("the launch configuration needs `program`, the path of the source file".to_owned());
        }
        let cannot = |action: &str, path: &Path, error| format!("cannot {action} {}: {error}", path.display());
        launch
            .cwd
            .iter()
            .try_for_each(|path| env::set_current_dir(path).map_err(|error| cannot("enter", path, error)))?;
        let path = std::path::absolute(&launch.program).map_err(|error| cannot("find", &launch.program, error))?;
        let source = Source::read(&path).map_err(|error| cannot("read", &path, error))?;
        let input = match (&launch.input, &launch.input_file) {
            (Some(_), Some(_)) => return Err("give `input` or `inputFile`, not both".to_owned()),
            (_, Some(path)) => fs::read(path).map_err(|error| cannot("read", path, error))?,
            (text, None) => text.clone().unwrap_or_default().into_bytes(),
        };
        let options = (self.options_of)(&path, launch.flags.as_deref())?;
        let program = Program::load(source, &options, &mut Entry::default());
        let program = program.map_err(|report| report.render(MessageFormat::Short, false).trim_end().to_owned())?;
        self.sender.output("console", &program.report.render(MessageFormat::Human, false));
        self.debugger.insert(Debugger::new(program)).world_mut().give_all_input(&input);
        self.launch = launch;
        for breakpoint in self.place_breakpoints() {
            self.sender.event("breakpoint", json!({ "reason": "changed", "breakpoint": breakpoint }));
        }
        self.begin();
        Ok(())
    }

    /// Starts the program, once it is both launched and configured.
    fn begin(&mut self) {
        let (Some(debugger), Phase::Preparing, true) = (&mut self.debugger, self.phase, self.is_configured) else {
            return;
        };
        if self.launch.stop_on_entry && !self.launch.no_debug {
            self.stop("entry", None);
        } else if debugger.is_at_breakpoint() {
            self.stop("breakpoint", None);
        } else {
            debugger.start(Motion::Forward(Stride::Unlimited));
            self.phase = Phase::Running;
        }
    }

    fn start(&mut self, motion: Motion) -> Result<(), String> {
        match (self.phase, motion, self.failure.take()) {
            (Phase::Preparing, ..) => return Err("the program has not started".to_owned()),
            (Phase::Ended, ..) => return Err("the program has ended".to_owned()),
            (_, Motion::Forward(_), Some(status)) => self.end(Some(status)),
            _ => {
                self.debugger()?.start(motion);
                self.phase = Phase::Running;
            }
        }
        Ok(())
    }

    fn proceed(&mut self) {
        let Some(debugger) = &mut self.debugger else { return };
        let stop = debugger.proceed();
        let reason = stop.as_ref().and_then(|stop| view::reason(debugger, stop));
        let position = view::position(debugger);
        self.partial_output.extend(debugger.world_mut().take_new_output());
        self.pass_on_output(stop == Some(Stop::Finished));
        match stop {
            None => {}
            Some(Stop::Finished) => self.end(Some(0)),
            Some(stop @ (Stop::Fault(_) | Stop::StepLimit)) => {
                self.sender.output("stderr", &format!("{position}: {}\n", reason.as_deref().unwrap_or_default()));
                self.failure = Some(if stop == Stop::StepLimit { LIMIT_STATUS } else { FAULT_STATUS });
                if self.launch.no_debug { self.end(self.failure) } else { self.stop("exception", reason) }
            }
            Some(Stop::Breakpoint) => self.stop("breakpoint", None),
            Some(Stop::Changed { .. }) => self.stop("data breakpoint", reason),
            Some(Stop::Start) => self.stop("entry", reason),
            Some(Stop::Interrupted | Stop::NeedsInput) => self.stop("pause", None),
            Some(Stop::Stepped | Stop::NeverChanged(_)) => self.stop("step", reason),
        }
    }

    fn pass_on_output(&mut self, is_all: bool) {
        let last = self.partial_output.utf8_chunks().last().map_or(&[][..], |chunk| chunk.invalid());
        let is_unfinished = str::from_utf8(last).is_err_and(|error| error.error_len().is_none());
        let whole = self.partial_output.len() - if is_unfinished && !is_all { last.len() } else { 0 };
        self.sender.output("stdout", &String::from_utf8_lossy(&self.partial_output[..whole]));
        self.partial_output.drain(..whole);
    }

    fn stop(&mut self, reason: &str, description: Option<String>) {
        self.phase = Phase::Stopped;
        let mut body = json!({ "reason": reason, "threadId": THREAD, "allThreadsStopped": true });
        if let Some(description) = description {
            (body["text"], body["description"]) = (description.clone().into(), description.into());
        }
        self.sender.event("stopped", body);
    }

    fn end(&mut self, status: Option<u8>) {
        self.phase = Phase::Ended;
        self.pass_on_output(true);
        if let Some(status) = status {
            self.sender.event("exited", json!({ "exitCode": status }));
        }
        self.sender.event("terminated", json!({}));
    }

    fn set_breakpoints(&mut self, arguments: &Value) -> Answer {
        let path: PathBuf = parse(&arguments["source"]["path"])?;
        let given: Option<Vec<Breakpoint>> = parse(&arguments["breakpoints"])?;
        self.breakpoints.retain(|breakpoint| breakpoint.path != path);
        let others = self.breakpoints.len();
        for breakpoint in given.into_iter().flatten() {
            self.breakpoints_made += 1;
            self.breakpoints.push(Breakpoint { id: self.breakpoints_made, path: path.clone(), ..breakpoint });
        }
        Ok(json!({ "breakpoints": self.place_breakpoints()[others..] }))
    }

    /// Gives the debugger the client's breakpoints, and says where each has gone.
    fn place_breakpoints(&mut self) -> Vec<Value> {
        let unverified = |id: u32, message: &str| json!({ "id": id, "verified": false, "message": message });
        let (Some(debugger), false) = (&mut self.debugger, self.launch.no_debug) else {
            return self.breakpoints.iter().map(|each| unverified(each.id, "no program is being debugged")).collect();
        };
        debugger.breakpoints.clear();
        let mut placed = Vec::new();
        for Breakpoint { id, path, line, column } in &self.breakpoints {
            let Some(offset) = self.origins.step_at(&debugger.program, path, *line, *column) else {
                placed.push(unverified(*id, "the program has no command here or later in this file"));
                continue;
            };
            debugger.breakpoints.insert(offset);
            let [line, column, ..] = self.origins.range(&debugger.program, Span { start: offset, end: offset });
            placed.push(json!({ "id": id, "verified": true, "line": line, "column": column }));
        }
        debugger.review_stops();
        placed
    }

    fn set_watches(&mut self, arguments: &Value) -> Answer {
        let (debugger, mut placed) = (self.debugger()?, Vec::new());
        debugger.watches.clear();
        for watch in arguments["breakpoints"].as_array().into_iter().flatten() {
            let cell = debugger.program.cell_named(watch["dataId"].as_str().unwrap_or("?"), debugger.state());
            placed.push(json!({ "verified": cell.is_ok() }));
            debugger.watches.extend(cell);
        }
        debugger.review_stops();
        Ok(json!({ "breakpoints": placed }))
    }

    /// The editor's console takes the name of a cell, or any command of `esoc debug`.
    fn obey(&mut self, arguments: &Value) -> Answer {
        if let Ok(value) = inspection::answer("evaluate", arguments, self.origins, self.debugger.as_ref()) {
            return Ok(value);
        }
        let text = match commands::execute(arguments["expression"].as_str().unwrap_or_default(), self.debugger()?)? {
            Effect::Move(motion) => self.start(motion).map(|()| String::new())?,
            Effect::Show(text) => text,
            Effect::Help => commands::HELP.to_owned(),
            Effect::Quit => {
                self.end(None);
                String::new()
            }
        };
        Ok(json!({ "result": text.trim_end(), "variablesReference": 0 }))
    }

    fn debugger(&mut self) -> Result<&mut Debugger, String> {
        self.debugger.as_mut().ok_or_else(inspection::not_launched)
    }
}

fn capabilities() -> Value {
    json!({
        "supportsConfigurationDoneRequest": true,
        "supportsStepBack": true,
        "supportsDataBreakpoints": true,
        "supportsEvaluateForHovers": true,
        "supportsExceptionInfoRequest": true,
        "supportsTerminateRequest": true,
    })
}

fn parse<T: DeserializeOwned>(arguments: &Value) -> Result<T, String> {
    T::deserialize(arguments).map_err(|error| format!("the request's arguments are not valid: {error}"))
}
