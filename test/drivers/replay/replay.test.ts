// The replay itself, on logs that were recorded from emulators.
import { readFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { expect, test } from "vitest";
import { withWireLog } from "../../../src/drivers/link/wire-log.js";
import { ROOT } from "../../support/cli.js";
import { sessionOf } from "./fixtures.js";
import { readWireLog } from "./read-log.js";
import { replay } from "./replay.js";

const grbl = sessionOf("emulated-grbl/run.log");
const piezo = sessionOf("emulated-pi-piezo/run.log");

test("a host whose timers run faster or slower polls more or less often, and still passes", async () => {
  const polls = [];
  for (const pace of [0.5, 1, 2]) {
    let count = 0;
    const result = await replay({ ...grbl, pace, tamper: (bytes) => ((count += Number(bytes === "?")), bytes) });
    expect(result).toMatchObject({ ok: true, finalMm: { X: expect.closeTo(0.04, 6) } });
    polls.push(count);
  }
  expect(polls[0]).toBeGreaterThan(polls[1]);
  expect(polls[1]).toBeGreaterThan(polls[2]);
});

test("a changed driver fails at the first byte that differs", async () => {
  const line = grbl.log.split("\n").findIndex((each) => each.includes("G4P0.01")) + 1;
  await expect(replay({ ...grbl, tamper: (bytes) => bytes.replace("G4P0.01", "G4P0.02") })).rejects.toThrow(
    `Line ${line} of the log, /dev/ttyACM0, byte 7: the driver sends "G4P0.02<LF>", where the log has "G4P0.01<LF>".`,
  );
});

test("so does one that leaves out a command, or adds one", async () => {
  const longer = `${grbl.log}9.000000 pty/table > M9<LF>\n`;
  await expect(replay({ ...grbl, log: longer })).rejects.toThrow('never sends "M9<LF>"');
  const shorter = grbl.log.slice(0, grbl.log.lastIndexOf("G4P0.01"));
  await expect(replay({ ...grbl, log: shorter })).rejects.toThrow("after the log's last command");
});

test("set points may differ as timing has it, but not in scale", async () => {
  expect(await replay({ ...piezo, pace: 1.3 })).toMatchObject({ ok: true });
  const tamper = (bytes) => bytes.replace(/(?<=MOV 1 )\S+/, (um) => 50 + 1.1 * (um - 50));
  await expect(replay({ ...piezo, tamper })).rejects.toThrow(/the driver sends "MOV 1 9\d/);
});

test("a changed reply fails with the driver's own error", async () => {
  const log = grbl.log.replace(/(G4P0\.01[^]*?)ok<CR>/, "$1error:9<CR>");
  await expect(replay({ ...grbl, log })).rejects.toThrow(/raises device-refused: .*"G4P0.01" with error 9/);
  await expect(replay({ ...grbl, fault: "limit-switch" })).rejects.toThrow("does not raise limit-switch");
});

test("any bytes read back from a log as they were, even when it has been through mail", async () => {
  const piece = fc.oneof(
    fc.constantFrom("<", ">", "CR", "18", "3C", " ", "<LF>"),
    fc.nat(255).map(String.fromCharCode),
  );
  const property = fc.asyncProperty(fc.array(piece), async (pieces) => {
    let log = "";
    const ports = { clock: { now: () => 0 }, open: async () => ({ path: "my port", write() {} }) };
    (await withWireLog(ports, (line) => (log += line)).open({})).write(pieces.join(""));
    expect(readWireLog(log.replace(/ *\n/g, "\r\n")).get("my port")[1].bytes).toBe(pieces.join(""));
  });
  await fc.assert(property, { seed: 1 });
});

test("a log that the release wrote still opens", () => {
  const ports = readWireLog(readFileSync(join(ROOT, "test/fixtures/wire-log-of-b9ae6e9.log"), "utf8"));
  expect([...ports.keys()]).toEqual(["pty/pmac", "pty/air"]);
  expect(ports.get("pty/pmac")[1]).toEqual({ line: 3, seconds: 0.130228, sign: ">", bytes: "\x18CLOSE\r" });
});
