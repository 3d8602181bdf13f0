//! `esoc dap`, message by message. `editors/vscode/adapter.test.js` drives it with VS Code's own client.

use crate::support::{ESOC, Folder};
use serde_json::{Value, json};
use std::io::{BufRead, BufReader, Read, Write};
use std::process::{Child, ChildStdout, Stdio};

struct Client {
    adapter: Child,
    messages: BufReader<ChildStdout>,
    output: String,
}

impl Client {
    fn start(folder: &Folder, initialize: Value) -> Self {
        let mut adapter = folder.command(ESOC).arg("dap").stdin(Stdio::piped()).stdout(Stdio::piped()).spawn().unwrap();
        let messages = BufReader::new(adapter.stdout.take().unwrap());
        let mut client = Self { adapter, messages, output: String::new() };
        assert_eq!(client.ask("initialize", initialize)["supportsStepBack"], true);
        client
    }

    fn send(&mut self, body: &str) {
        write!(self.adapter.stdin.as_mut().unwrap(), "Content-Length: {}\r\n\r\n{body}", body.len()).unwrap();
    }

    /// The next message in which the field has this value.
    fn next(&mut self, field: &str, value: &str) -> Value {
        loop {
            let mut header = String::new();
            (0..2).for_each(|_| assert!(self.messages.read_line(&mut header).unwrap() > 0));
            let mut body = vec![0; header.trim().strip_prefix("Content-Length: ").unwrap().parse().unwrap()];
            self.messages.read_exact(&mut body).unwrap();
            let message: Value = serde_json::from_slice(&body).unwrap();
            if message["body"]["category"] == "stdout" {
                self.output += message["body"]["output"].as_str().unwrap();
            }
            if message[field] == value {
                return message;
            }
        }
    }

    fn request(&mut self, command: &str, arguments: Value) -> Value {
        self.send(&json!({ "seq": 1, "type": "request", "command": command, "arguments": arguments }).to_string());
        self.next("type", "response")
    }

    #[track_caller]
    fn ask(&mut self, command: &str, arguments: Value) -> Value {
        let response = self.request(command, arguments);
        assert_eq!(response["success"], true, "{response}");
        response["body"].clone()
    }

    /// Gives the reason for the stop, and its line and column.
    #[track_caller]
    fn go(&mut self, command: &str, arguments: Value) -> String {
        self.ask(command, arguments);
        let reason = self.next("event", "stopped")["body"]["reason"].clone();
        let frame = &self.ask("stackTrace", json!({ "threadId": 1 }))["stackFrames"][0];
        format!("{} {}:{}", reason.as_str().unwrap(), frame["line"], frame["column"])
    }
}

impl Drop for Client {
    fn drop(&mut self) {
        let _ = self.adapter.kill();
        let _ = self.adapter.wait();
    }
}

#[test]
fn a_session_goes_both_ways_and_stops_at_an_error() {
    let folder = Folder::new();
    let mut client = Client::start(folder.write("a.b", "😀,[->+<]>.<<"), json!({}));
    let breakpoints = json!({ "source": { "path": folder.path("a.b") }, "breakpoints": [{ "line": 1, "column": 11 }] });
    assert_eq!(client.ask("setBreakpoints", breakpoints)["breakpoints"][0]["verified"], false);
    client
        .ask("launch", json!({ "program": "a.b", "stopOnEntry": true, "input": "A", "flags": ["--cell-bits", "16"] }));
    assert_eq!(client.next("event", "breakpoint")["body"]["breakpoint"]["verified"], true);
    for (command, stop) in [
        ("configurationDone", "entry 1:3"),
        ("stepIn", "step 1:4"),
        ("next", "step 1:10"),
        ("stepBack", "step 1:9"),
        ("continue", "breakpoint 1:11"),
        ("continue", "exception 1:13"),
        ("reverseContinue", "breakpoint 1:11"),
    ] {
        assert_eq!(client.go(command, json!({ "threadId": 1 })), stop, "after {command}");
    }
    let variables = client.ask("variables", json!({ "variablesReference": 1 }))["variables"].clone();
    assert_eq!([&variables[0]["value"], &variables[2]["name"], &variables[2]["value"]], ["1", "cell 1", "65 'A'"]);
    let watched =
        client.ask("dataBreakpointInfo", json!({ "variablesReference": 1, "name": "cell 1" }))["dataId"].clone();
    client.ask("setDataBreakpoints", json!({ "breakpoints": [{ "dataId": watched }] }));
    assert_eq!(client.go("reverseContinue", json!({})), "data breakpoint 1:7");
    assert_eq!(client.ask("evaluate", json!({ "expression": "1", "context": "hover" }))["result"], "64");
    assert_eq!(client.go("evaluate", json!({ "expression": "goto 1000", "context": "repl" })), "exception 1:13");
    client.ask("continue", json!({}));
    assert_eq!(client.next("event", "exited")["body"]["exitCode"], 70);
    assert_eq!(client.output, "A");
    client.ask("disconnect", json!({}));
    assert!(client.adapter.wait().unwrap().success());
}

#[test]
fn an_endless_loop_can_be_paused() {
    let folder = Folder::new();
    let mut client =
        Client::start(folder.write("a.b", "+\n[]"), json!({ "linesStartAt1": false, "columnsStartAt1": false }));
    client.ask("configurationDone", json!({}));
    client.ask("launch", json!({ "program": "a.b" }));
    assert_eq!(client.go("pause", json!({})), "pause 1:1");
}

#[test]
fn bad_requests_are_refused_and_the_session_goes_on() {
    let folder = Folder::new();
    folder
        .write("open.b", "[")
        .write("a.41pp", "Say 1.")
        .write("a.shift", "_PRINT_ @9")
        .write("a.toml", "flags = '--cells 9'");
    let mut client = Client::start(&folder, json!({}));
    client.send("not JSON");
    assert_eq!(client.next("type", "response")["success"], false);
    for (command, arguments, reason) in [
        ("stackTrace", json!({}), "no program"),
        ("stepIn", json!({}), "not started"),
        ("goto", json!({}), "does not support"),
        ("launch", json!({}), "needs `program`"),
        ("launch", json!({ "program": 3 }), "not valid"),
        ("launch", json!({ "program": "missing.b" }), "cannot read"),
        ("launch", json!({ "program": "open.b" }), "never closed"),
        ("launch", json!({ "program": "a.41pp", "flags": [] }), "gdb"),
        ("launch", json!({ "program": "a.shift", "flags": ["--eof", "0"] }), "means nothing in shift"),
    ] {
        let response = client.request(command, arguments);
        assert!(response["message"].as_str().is_some_and(|message| message.contains(reason)), "{response}");
    }
    client.ask("launch", json!({ "program": "a.shift" }));
    assert_eq!(client.go("configurationDone", json!({})), "exception 1:9");
}
