"use strict";

// Drives `esoc dap` with the client that VS Code's makers publish for testing adapters. `ESOC` names the executable.

const assert = require("node:assert/strict");
const fs = require("node:fs");
const os = require("node:os");
const path = require("node:path");
const process = require("node:process");
const { test } = require("node:test");
const { DebugClient } = require("@vscode/debugadapter-testsupport");

test("a one-line program is stepped both ways, and stops on the < that leaves the tape", async (context) => {
  const folder = fs.mkdtempSync(path.join(os.tmpdir(), "esoc-"));
  const program = path.join(folder, "line.b");
  fs.writeFileSync(program, ",[->+<]>.<<+");
  const client = new DebugClient(process.env.ESOC ?? "esoc", "dap", "esoc");
  client.defaultTimeout = 60_000;
  context.after(async () => {
    await client.stop();
    fs.rmSync(folder, { recursive: true });
  });
  await client.start();

  /**
   * @param {string} reason
   * @param {number} column
   * @param {Promise<unknown>} request
   */
  const stops = (reason, column, request) =>
    Promise.all([client.assertStoppedLocation(reason, { path: program, line: 1, column }), request]);
  const thread = { threadId: 1 };
  const launch = { program, stopOnEntry: true, input: "A" };

  await stops("entry", 1, Promise.all([client.configurationSequence(), client.launch(launch)]));
  await stops("step", 2, client.stepInRequest(thread));
  await stops("step", 3, client.stepInRequest(thread));
  await stops("step", 2, client.stepBackRequest(thread));
  await stops("step", 8, client.nextRequest(thread));
  await stops("exception", 11, Promise.all([client.assertOutput("stdout", "A"), client.continueRequest(thread)]));
  await stops("step", 10, client.stepBackRequest(thread));

  const [tape] = (await client.scopesRequest({ frameId: 1 })).body.scopes;
  const { variables } = (await client.variablesRequest(tape)).body;
  assert.deepEqual(variables.slice(0, 3).map(({ value }) => value), ["1", "0", "65 'A'"]);
});
