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
        let document = json!({
            "hover": { "contentFormat": ["markdown"] },
            "documentSymbol": { "hierarchicalDocumentSymbolSupport": true, "symbolKind": { "valueSet": [23] } },
            "codeAction": {
                "codeActionLiteralSupport": { "codeActionKind": { "valueSet": [] } },
                "isPreferredSupport": true,
            },
            "publishDiagnostics": { "relatedInformation": true, "versionSupport": true },
            "rename": { "prepareSupport": true },
            "signatureHelp": { "signatureInformation": { "parameterInformation": { "labelOffsetSupport": true } } },
        });
        Self::with(json!({ "general": { "positionEncodings": [encoding] }, "textDocument": document }))
    }

    fn with(capabilities: Value) -> Self {
        let mut session = Self { folder: Folder::new(), input: Vec::new(), uri: String::new(), requests: 0 };
        session.send(json!({ "id": "first", "method": "initialize", "params": { "capabilities": capabilities } }));
        session
    }

    fn send(&mut self, message: impl ToString) {
        let body = message.to_string();
        self.input.extend(format!("Content-Length: {}\r\n\r\n{body}", body.len()).bytes());
    }

    fn open(&mut self, name: &str, text: &str) -> &mut Self {
        let path = self.folder.path(name).to_str().unwrap().replace('\\', "/").replace(' ', "%20");
        self.open_at(format!("file:///{}", path.trim_start_matches('/')), text)
    }

    fn open_at(&mut self, uri: String, text: &str) -> &mut Self {
        self.uri = uri;
        let item = json!({ "uri": self.uri, "languageId": "", "version": 1, "text": text });
        self.send(json!({ "method": "textDocument/didOpen", "params": { "textDocument": item } }));
        self
    }

    fn ask(&mut self, method: &str, [line, character]: [usize; 2], mut parameters: Value) -> &mut Self {
        let position = json!({ "line": line, "character": character });
        (parameters["textDocument"], parameters["range"]) =
            (json!({ "uri": self.uri }), json!({ "start": position, "end": position }));
        parameters["position"] = position;
        (parameters["context"]["diagnostics"], parameters["context"]["includeDeclaration"]) = (json!([]), json!(true));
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
        let change = json!({ "textDocument": { "uri": session.uri, "version": 2 }, "contentChanges": [{ "range": range, "text": "_é" }] });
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
                "signatureHelp",
            ] {
                session.ask(method, cursor, json!({}));
            }
        }
    }
    let replies = session.finish();
    assert_eq!(replies.0.iter().filter(|reply| reply.get("result").is_some()).count(), session.requests + 2);
}

/// The answer to one request about a document, at the `|` in its text.
fn answer(name: &str, marked: &str, method: &str, parameters: Value) -> Value {
    let before = marked.rsplit_once('|').unwrap().0;
    let cursor = [before.matches('\n').count(), before.rsplit('\n').next().unwrap().len()];
    let text = format!("{before}{}", &marked[before.len() + 1..]);
    Session::new("utf-8").open(name, &text).ask(method, cursor, parameters).finish().to(0).clone()
}

/// The text after renaming what is at the `|`, or else why that was refused.
fn renamed(marked: &str, name: &str) -> String {
    let result = answer("a.41pp", marked, "rename", json!({ "newName": name }));
    let Some(changes) = result["changes"].as_object() else { return result.as_str().unwrap().to_owned() };
    let mut lines: Vec<String> = marked.replace('|', "").lines().map(str::to_owned).collect();
    for edit in changes.values().next().unwrap().as_array().unwrap().iter().rev() {
        let at = |end: &str, part: &str| edit["range"][end][part].as_u64().unwrap() as usize;
        lines[at("start", "line")]
            .replace_range(at("start", "character")..at("end", "character"), edit["newText"].as_str().unwrap());
    }
    lines.join("\n")
}

#[test]
fn nothing_is_completed_in_a_string_or_a_comment() {
    let count = |name, text| answer(name, text, "completion", json!({})).as_array().unwrap().len();
    for text in ["Say 'th|e'.", "Say 'th|", "Say 'it\\'|", "[th|e]", "Say 1. [th |", "[a\nth|\n]"] {
        assert_eq!(count("a.41pp", text), 0, "{text}");
    }
    for text in ["Say 'a' |", "Say 'a'|", "[a] S|", "Say 'a\nS|"] {
        assert_ne!(count("a.41pp", text), 0, "{text}");
    }
    assert_eq!([count("a.bfpp", "|up:+| some wor|ds"), count("a.bfpp", "|up:+| {u|")], [0, 1]);
}

#[test]
fn the_likeliest_completion_comes_first() {
    let first = |typed: &str| {
        let items = answer("a.41pp", &format!("{PROGRAM}{typed}|"), "completion", json!({}));
        let best = items.as_array().unwrap().iter().min_by_key(|item| item["sortText"].as_str().unwrap()).unwrap();
        best["label"].as_str().unwrap().to_owned()
    };
    assert_eq!(first("Say the square r"), "the square root of <number>");
    assert_eq!(first("Say the a"), "the area of <b>");
    assert_eq!(first("Say the w"), "width");
    assert_eq!(first("Say _s"), "_scale");
    assert_eq!(first("For each _inner in 'ab':\n    Say "), "_inner");
    assert_eq!(first("Wri"), "Write <value>");
    assert_eq!(first("Say 1 wri"), "written with <number> places");
}

#[test]
fn signature_help_marks_the_gap_at_the_cursor() {
    let help = |typed: &str| {
        let help = answer("a.41pp", &format!("{PROGRAM}{typed}|"), "signatureHelp", json!({}));
        let signature = &help["signatures"][0];
        let mut label = signature["label"].as_str()?.to_owned();
        label.insert(
            signature["parameters"][help["activeParameter"].as_u64()? as usize]["label"][0].as_u64()? as usize,
            '|',
        );
        Some(label)
    };
    assert_eq!(help("Say the area of ").unwrap(), "the area of |<b>");
    assert_eq!(
        help("Say the letters 1 to (the area of _b) + ").unwrap(),
        "the letters <number> to |<number> of <string>"
    );
    assert_eq!(help("Set the 1st element of ").unwrap(), "Set the <number> th element of |<array> to <value>");
    assert_eq!(
        help("Say ('to the. power' padded on the left to ").unwrap(),
        "<string> padded on the left to |<number>"
    );
    assert_eq!([help("Say 1. "), help("Say the area of [the")], [None, None]);
}

#[test]
fn a_function_is_renamed_round_its_arguments() {
    let program = |name: &str, calls: &str| {
        format!(
            "Define a function called {name} that takes a number called _n and outputs a number.\n  Exit the function and output _n * 2.\n{calls}"
        )
    };
    let old = program("_n doubled", "Say 1 + 2 doubled dou|bled. Say (3 doubled) rounded.");
    assert_eq!(renamed(&old, "twice _n"), program("twice _n", "Say twice twice 1 + 2. Say (twice 3) rounded."));
    assert_eq!(
        renamed(&old, "the _n th even"),
        program("the _n th even", "Say the the 1 + 2 th even th even. Say (the 3 th even) rounded.")
    );
    assert!(renamed(&old, "twice").contains("with the parameters of `_n doubled`"));
    assert!(renamed(&old, "_n rounded").contains("would mean something else"));
    assert!(renamed(&format!("{old} Say _missing."), "twice _n").contains("errors first"));
    assert!(renamed(&program("twice _n", "Say tw|ice [why] 1."), "_n doubled").contains("a comment on line 3"));
}

#[test]
fn a_field_is_renamed_in_its_own_structure_alone() {
    let program = |field: &str| {
        format!(
            "Define a type called box that contains a number called {field} and a number called depth.\n\
             Define a type called road that contains a number called width.\n\
             Define a box called _b with a {field} of 1. Set the {field} of _b to the width of a new road.\n\
             Say the {field} of a new box with a {field} of 2."
        )
    };
    let old = program("width").replacen("width", "wid|th", 1);
    assert_eq!(renamed(&old, "breadth"), program("breadth"));
    assert!(renamed(&old, "depth").contains("already a field called depth"));
    assert_eq!(renamed(&old, "two words"), "`two words` cannot be the name of a field");
}

#[test]
fn a_client_gets_only_what_it_can_take() {
    let ask = |mut session: Session| {
        session.open("a.41pp", &format!("{PROGRAM}Say _scael. Define a box called _b."));
        for method in ["hover", "documentSymbol", "foldingRange", "codeAction"] {
            session.ask(method, if method == "hover" { [3, 14] } else { [10, 0] }, json!({}));
        }
        session.finish()
    };
    let rich = ask(Session::new("utf-16"));
    let plain = ask(Session::with(json!({ "textDocument": { "foldingRange": { "rangeLimit": 1 }, "rename": 7 } })));
    let offered = |replies: &Replies, what: &str| replies.0[0]["result"]["capabilities"][what].clone();
    assert_eq!(
        [offered(&rich, "renameProvider"), offered(&plain, "renameProvider")],
        [json!({ "prepareProvider": true }), json!(true)]
    );
    assert_eq!(plain.to(0)["contents"], json!({ "kind": "plaintext", "value": "_i is a number" }));
    assert_eq!([&rich.to(1)[0]["kind"], &plain.to(1)[0]["kind"]], [23, 5]);
    assert_eq!([&rich.to(1)[0]["children"][0]["name"], &plain.to(1)[1]["containerName"]], ["width", "box"]);
    assert_eq!(*plain.to(2), json!([{ "startLine": 1, "endLine": 5, "kind": "region" }]));
    assert_eq!((&rich.to(3)[0]["isPreferred"], plain.to(3)), (&json!(true), &json!([])));
    assert!(offered(&plain, "codeActionProvider").is_null());
    assert_eq!(rich.diagnostics()[1]["relatedInformation"][0]["message"], "it is first defined here");
    assert!(plain.diagnostics()[1].get("relatedInformation").is_none());
    assert!(plain.diagnostics()[1]["message"].as_str().unwrap().ends_with("note: a.41pp:9: it is first defined here"));
}

#[test]
fn only_the_kinds_of_action_that_are_asked_for_are_given() {
    for (only, count) in [(json!(null), 1), (json!(["quickfix"]), 1), (json!(["refactor", "source.fixAll"]), 0)] {
        let actions = answer("a.41pp", "|say 1.", "codeAction", json!({ "context": { "only": only } }));
        assert_eq!(actions.as_array().unwrap().len(), count);
    }
}

#[test]
#[cfg(unix)]
fn imports_are_found_from_every_form_of_address() {
    for start in ["file://", "file:", "FILE://", "file://localhost", "git:"] {
        let mut session = Session::new("utf-16");
        session.folder.write("library.bfpp", "|up:+|");
        let path = |name: &str| session.folder.path(name).display().to_string().replace(' ', "%20");
        let (library, main) = (path("library.bfpp"), path("main.bfpp"));
        // An old version of the library is not the library.
        session.open_at(format!("git:{library}?%7B%22ref%22%3A%22HEAD%22%7D"), "|down:-|");
        let query = if start == "git:" { "?HEAD" } else { "" };
        session.open_at(format!("{start}{main}{query}"), "@library.bfpp\n{up}");
        let replies = session.ask("definition", [1, 1], json!({})).finish();
        assert_eq!(replies.to(0)["uri"], format!("file://{library}"), "{start}");
    }
}

#[test]
#[cfg(unix)]
fn the_parent_of_a_symbolic_link_is_that_of_its_target() {
    let mut session = Session::new("utf-16");
    fs::create_dir_all(session.folder.path("real/inner")).unwrap();
    session.folder.write("real/library.bfpp", "|up:+|");
    std::os::unix::fs::symlink(session.folder.path("real/inner"), session.folder.path("link")).unwrap();
    let replies =
        session.open("link/main.bfpp", "@../library.bfpp\n{up}").ask("definition", [1, 1], json!({})).finish();
    assert!(replies.to(0)["uri"].as_str().unwrap().ends_with("/real/library.bfpp"), "{}", replies.to(0));
}

#[test]
fn half_a_surrogate_pair_keeps_the_text_in_step() {
    let mut session = Session::new("utf-16");
    session.open("a.41pp", "Say '😀'. Say 1.");
    for (start, end, text) in [(6, 7, ""), (5, 5, r"\ud83d\\ud83d"), (20, 21, "_x")] {
        let at = |character| json!({ "line": 0, "character": character });
        let changes = json!([{ "range": { "start": at(start), "end": at(end) }, "text": "TEXT" }]);
        let change = json!({ "textDocument": { "uri": session.uri, "version": 2 }, "contentChanges": changes });
        session.send(json!({ "method": "textDocument/didChange", "params": change }).to_string().replace("TEXT", text));
    }
    let replies = session.finish();
    let last = replies.diagnostics().as_array().unwrap().last().unwrap();
    assert_eq!(last["message"], "there is no variable called _x");
    assert_eq!(last["range"]["start"]["character"], 20);
}
