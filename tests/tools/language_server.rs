//! `esoc lsp`: through Neovim, and message by message for what no editor would send.

use crate::support::{ESOC, Folder, example, finish, has_tool};
use serde_json::{Value, json};
use std::path::Path;
use std::{env, fs};

const PROGRAM: &str = "\
Define a structure called box; which contains a number called width.
Define a function called the area of _b that takes a box called _b and outputs a number.
    Define a number called _width with a value of (the _width of _b).
    For each _i from 1 to 2:
        Set the value of _width to _width * _scale.
    Exit the function and output _width.
Define a number called _scale with a value of 2. [a
comment]
Define a box called _b with a _width of 3.
Say the area of _b.
";

/// Messages that are sent all at once. Requests are numbered from 0.
struct Session {
    folder: Folder,
    input: Vec<u8>,
    uri: String,
    requests: usize,
}

struct Replies(Vec<Value>);

impl Session {
    fn new(encoding: &str) -> Self {
        let mut session = Self { folder: Folder::new(), input: Vec::new(), uri: String::new(), requests: 0 };
        let capabilities = json!({ "general": { "positionEncodings": [encoding] } });
        session.send(json!({ "id": "first", "method": "initialize", "params": { "capabilities": capabilities } }));
        session
    }

    fn send(&mut self, message: impl ToString) {
        let body = message.to_string();
        self.input.extend(format!("Content-Length: {}\r\n\r\n{body}", body.len()).bytes());
    }

    fn open(&mut self, name: &str, text: &str) -> &mut Self {
        let path = self.folder.path(name).to_str().unwrap().replace('\\', "/").replace(' ', "%20");
        self.uri = format!("file:///{}", path.trim_start_matches('/'));
        let item = json!({ "uri": self.uri, "languageId": "", "version": 1, "text": text });
        self.send(json!({ "method": "textDocument/didOpen", "params": { "textDocument": item } }));
        self
    }

    fn ask(&mut self, method: &str, [line, character]: [usize; 2], mut parameters: Value) -> &mut Self {
        let position = json!({ "line": line, "character": character });
        (parameters["textDocument"], parameters["range"]) =
            (json!({ "uri": self.uri }), json!({ "start": position, "end": position }));
        parameters["position"] = position;
        self.send(json!({ "id": self.requests, "method": format!("textDocument/{method}"), "params": parameters }));
        self.requests += 1;
        self
    }

    fn finish(&mut self) -> Replies {
        self.send(json!({ "id": "last", "method": "shutdown" }));
        self.send(json!({ "method": "exit" }));
        let finished = finish(self.folder.command(ESOC).arg("lsp"), &self.input).expect_status(0);
        assert_eq!(finished.stderr, "");
        let bodies = finished.text().split("Content-Length: ").filter_map(|message| message.split_once("\r\n\r\n"));
        Replies(bodies.map(|(_, body)| serde_json::from_str(body).unwrap()).collect())
    }
}

impl Replies {
    fn to(&self, request: usize) -> &Value {
        let reply = self.0.iter().find(|reply| reply["id"] == request).unwrap();
        reply.get("result").unwrap_or(&reply["error"]["message"])
    }

    fn diagnostics(&self) -> &Value {
        &self.0.iter().rfind(|reply| reply.get("method").is_some()).unwrap()["params"]["diagnostics"]
    }
}

/// Where the range of each item starts.
fn starts(items: &Value) -> Vec<[u64; 2]> {
    let start = |item: &Value| ["line", "character"].map(|part| item["range"]["start"][part].as_u64().unwrap());
    items.as_array().unwrap_or_else(|| panic!("{items}")).iter().map(start).collect()
}

#[test]
fn neovim_is_served_in_every_language() {
    let is_recent = "lua os.exit(1 - vim.fn.has('nvim-0.11'))";
    if !has_tool(&["nvim", "--clean", "--headless", "-c", is_recent]) {
        return;
    }
    let (folder, root) = (Folder::new(), Path::new(env!("CARGO_MANIFEST_DIR")));
    let others = env::var_os("PATH").unwrap();
    let path = env::join_paths([Path::new(ESOC).parent().unwrap().into()].into_iter().chain(env::split_paths(&others)));
    let mut command = folder.command("nvim");
    command.env("PATH", path.unwrap()).env("XDG_STATE_HOME", folder.path("state")).args(["--clean", "-n", "-u"]);
    command.arg(root.join("editors/neovim.lua")).arg("-l").arg(root.join("tests/tools/neovim.lua"));
    assert_eq!(finish(&mut command, b"").expect_status(0).text(), "every language was served\n");
}

#[test]
fn ranges_and_edits_are_in_the_agreed_encoding() {
    for (encoding, start) in [("utf-8", 18), ("utf-16", 15), ("utf-32", 14)] {
        let mut session = Session::new(encoding);
        session.open("a.41pp", "Say 1.\r\nSay '😀é'. Say 2.");
        let range = json!({ "start": { "line": 1, "character": start }, "end": { "line": 1, "character": start + 1 } });
        let change =
            json!({ "textDocument": { "uri": session.uri }, "contentChanges": [{ "range": range, "text": "_é" }] });
        session.send(json!({ "method": "textDocument/didChange", "params": change }));
        let replies = session.finish();
        assert_eq!(starts(replies.diagnostics()), [[1, start]]);
        assert_eq!(
            replies.diagnostics()[0]["range"]["end"]["character"],
            start + if encoding == "utf-8" { 3 } else { 2 }
        );
    }
}

#[test]
fn renaming_follows_scopes_and_spares_fields() {
    let mut session = Session::new("utf-16");
    session.open("a.41pp", PROGRAM).ask("rename", [5, 34], json!({ "newName": "two words" }));
    session.ask("rename", [1, 38], json!({ "newName": "_box" })).ask("references", [6, 25], json!({}));
    session.ask("rename", [5, 34], json!({ "newName": "scale" })).ask("rename", [5, 34], json!({ "newName": "a\"b" }));
    let replies = session.ask("references", [0, 63], json!({})).finish();
    let edits = |request| &replies.to(request)["changes"][&session.uri];
    assert_eq!(starts(edits(0)), [[2, 27], [4, 25], [4, 35], [5, 33]]);
    assert_eq!(edits(0)[0]["newText"], "\"two words\"");
    assert_eq!(starts(edits(1)), [[1, 37], [1, 64], [2, 65]]);
    assert_eq!(starts(replies.to(2)), [[4, 44], [6, 23]]);
    assert_eq!(replies.to(3), "there is already a variable called _scale, on line 7");
    assert_eq!(replies.to(4), "`a\"b` cannot be the name of a variable");
    assert_eq!(starts(replies.to(5)), [[0, 62], [2, 55], [8, 30]]);
}

#[test]
fn a_document_has_hovers_an_outline_and_folds() {
    let mut session = Session::new("utf-16");
    session.open("a.41pp", &format!("{PROGRAM}Say the length of 'ab'. Say )"));
    for place in [[3, 14], [9, 9], [10, 9]] {
        session.ask("hover", place, json!({}));
    }
    let replies = session.ask("documentSymbol", [0, 0], json!({})).ask("foldingRange", [0, 0], json!({})).finish();
    let hovers =
        [0, 1, 2].map(|request| replies.to(request)["contents"]["value"].as_str().unwrap().trim_matches(['`', '\n']));
    let signature = "the area of _b that takes a box called _b and outputs a number";
    assert_eq!(hovers, ["_i is a number", signature, "the length of <string>\noutputs a number"]);
    let names: Vec<&Value> = replies.to(3).as_array().unwrap().iter().map(|symbol| &symbol["name"]).collect();
    assert_eq!(names, ["box", "the area of _b", "_scale", "_b"]);
    let folds = replies.to(4).as_array().unwrap().iter().map(|fold| json!([fold["startLine"], fold["endLine"]]));
    assert_eq!(folds.collect::<Value>(), json!([[1, 5], [3, 4], [6, 7]]));
}

#[test]
fn the_pointer_is_given_only_where_it_is_certain() {
    let mut session = Session::new("utf-16");
    session.open("a.b", "[<]>>,[>+<-].[>.]+");
    for character in [4, 8, 12, 15, 17] {
        session.ask("hover", [0, character], json!({}));
    }
    let replies = session.finish();
    let cell = |request| {
        replies.to(request)["contents"]["value"].as_str()?.strip_prefix("The pointer is on cell ")?.chars().next()
    };
    assert_eq!([0, 1, 2, 3, 4].map(cell), [Some('1'), Some('3'), Some('2'), None, None]);
}

#[test]
fn saved_flags_and_imports_that_were_never_saved_are_used() {
    let mut session = Session::new("utf-16");
    assert_eq!(starts(session.open("a.b", "<").finish().diagnostics()), [[0, 0]]);
    for (flags, problems) in [("--start 1", 0), ("--strat 1", 2)] {
        let mut session = Session::new("utf-16");
        session.folder.write("my a.toml", format!("flags = '{flags}'"));
        assert_eq!(starts(session.open("my a.b", "<").finish().diagnostics()).len(), problems);
    }
    let mut session = Session::new("utf-16");
    let replies = session.open("a.bfpp", "|open:[|").open("b.bfpp", "@a.bfpp\n {open}").finish();
    assert_eq!(
        (starts(replies.diagnostics()), &replies.diagnostics()[0]["message"].as_str().unwrap()[..24]),
        (vec![[1, 1]], "this `[` is never closed")
    );
}

#[test]
fn malformed_messages_are_answered_and_survived() {
    let mut session = Session::new("utf-16");
    session.open("a.41pp", "Say 1.");
    for body in
        ["{", "[]", r#"{"id":"bare"}"#, r#"{"id":"a","method":"textDocument/hover"}"#, r#"{"id":"b","method":"x"}"#]
    {
        session.send(body);
    }
    session.send(json!({ "method": "textDocument/didChange", "params": { "textDocument": { "uri": session.uri }, "contentChanges": 1 } }));
    session.input.extend(b"Content-Length: many\r\n\r\n\xFF{}Content-Length: 1\r\n\r\n{}");
    let replies = session.ask("hover", [usize::MAX, 0], json!({})).ask("hover", [0, 4], json!({})).finish();
    let codes: Vec<&Value> = replies.0.iter().filter_map(|reply| reply["error"].get("code")).collect();
    assert_eq!(codes, [-32700, -32600, -32600, -32602, -32601, -32700, -32602]);
    assert_eq!(replies.to(1)["contents"]["value"], "```\nSay <number>\n```");
}

#[test]
fn every_request_is_answered_while_each_example_is_typed() {
    let mut session = Session::new("utf-16");
    for name in
        ["simplelang/copy.bpp", "brainfck/fizzbuzz.bfpp", "plus/primes.ppp", "shift/sort.shift", "fortyone/stack.41pp"]
    {
        let text = fs::read_to_string(example(name)).unwrap().replace(", ", ",😀 ");
        for (end, _) in text.char_indices().step_by(text.len() / 40 + 1) {
            let cursor = [text[..end].matches('\n').count(), text[..end].rsplit('\n').next().unwrap().len()];
            session.open(&name.replace('/', "-"), &text[..end]);
            for method in [
                "codeAction",
                "completion",
                "definition",
                "documentSymbol",
                "foldingRange",
                "hover",
                "references",
                "semanticTokens/full",
            ] {
                session.ask(method, cursor, json!({}));
            }
        }
    }
    let replies = session.finish();
    assert_eq!(replies.0.iter().filter(|reply| reply.get("result").is_some()).count(), session.requests + 2);
}
