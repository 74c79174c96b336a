import { expect, test } from "vitest";
import { findings, lintText, machineFile } from "./support.js";

test.for([
  ["on a clean line", "G4 P5 ; mprog ignore suspicious-dwell / M2", ["1 unused-ignore"]],
  [
    "a line too early",
    "; mprog ignore-next-line suspicious-dwell / G21 / G4 P500 / M2",
    ["1 unused-ignore", "3 suspicious-dwell"],
  ],
  ["for a whole file", "G4 P5 / M2 ; mprog ignore-file arc-mismatch", ["2 unused-ignore"]],
])("a comment that silences nothing is reported %s", async ([, text, found]) => {
  expect(await findings(text)).toEqual(found);
});

test("of two rules in a comment, the idle one is underlined", async () => {
  const text = "G4 P500 ; mprog ignore suspicious-dwell, arc-mismatch";
  const [{ column, endColumn }, ...more] = await lintText(`${text} / M2`);
  expect([text.slice(column - 1, endColumn - 1), more]).toEqual(["arc-mismatch", []]);
});

const IDLE = "G4 P5 ; mprog ignore suspicious-dwell";

test.for([
  ["below its finding", "G4 P500 / M2 ; mprog ignore-file suspicious-dwell"],
  ["that asks to be left", `${IDLE}, unused-ignore / M2`],
  ["of a rule that is off", `${IDLE} / M2`, machineFile('[lint.rules]\nsuspicious-dwell = "off"')],
  ["in a file that others call", `o<part> sub / ${IDLE} / o<part> endsub`],
  ["in a file that is called", "o<wait> call / M2", { "wait.mprog": `o<wait> sub\n${IDLE}\no<wait> endsub` }],
  ["before a run", `${IDLE} / M2`, {}, { rig: "sim" }],
])("a comment %s is not reported", async ([, text, files, options]) => {
  expect(await findings(text, files, options)).toEqual([]);
});
