// For a longer search: FUZZ_RUNS=200000 FUZZ_SEED=7 npx vitest run test/drivers/bench/replies.test.ts
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { parseReply } from "../../../src/drivers/grbl/replies.js";
import { rehearseBench } from "./support.js";

const SEARCH = { numRuns: Number(process.env.FUZZ_RUNS ?? 300), seed: Number(process.env.FUZZ_SEED ?? 1) };
const holds = (...parts) => fc.assert(fc.property(...parts), SEARCH);
const thousandths = fc.integer({ min: -999_999, max: 999_999 }).map((count) => count / 1000);
const byte = fc.oneof(fc.constantFrom(..."0123456789-.,:|=<> \r\ne"), fc.nat(255).map(String.fromCharCode));

/** A good reply with up to four stretches replaced. */
function damaged(...examples) {
  const edit = fc.tuple(fc.nat(100), fc.nat(3), fc.string({ unit: byte, maxLength: 3 }));
  return fc
    .tuple(fc.constantFrom(...examples), fc.array(edit, { maxLength: 4 }))
    .map(([text, edits]) =>
      edits.reduce(
        (it, [at, cut, put]) => it.slice(0, at % (it.length + 1)) + put + it.slice((at % (it.length + 1)) + cut),
        text,
      ),
    );
}

describe("Grbl's replies", () => {
  const STATUS = "<Run|MPos:0.068,0.000,-1.000|Bf:14,128|FS:600,0|Pn:PXYZRHS>";

  test.for([
    [STATUS, { kind: "status", status: { state: "Run", machineMm: [0.068, 0, -1] } }],
    ["<Hold:1|WPos:1.000,2.000,3.000|A:>", { kind: "status", status: { state: "Hold:1", machineMm: undefined } }],
    ["<Idle|MPos:1.000,2.000,3.000,4.000>", { kind: "status", status: { state: "Idle", machineMm: [1, 2, 3] } }],
    ["error:22", { kind: "error", code: 22 }],
    ["ALARM:3", { kind: "alarm", code: 3 }],
    ["$100=250.000", { kind: "setting", number: 100, value: 250 }],
    ["GrblHAL 1.1f ['$' or '$HELP' for help]", { kind: "banner" }],
    ["[MSG:Caution: Unlocked]", { kind: "remark" }],
    [">G54:ok", { kind: "remark" }],
    ["<Idle,MPos:0.000,0.000,0.000>", undefined],
    ["<Idle|MPos:1.000,2.000>", undefined],
    ["okay", undefined],
  ])("%s", ([line, reply]) => expect(parseReply(line)).toEqual(reply));

  test("a position is read wherever it stands among the fields", () => {
    const fields = fc.shuffledSubarray([
      "Bf:15,128",
      "FS:0,0",
      "WCO:1.000,2.000,3.000",
      "Ov:100,100,100",
      "A:",
      "Pn:X",
    ]);
    holds(fc.tuple(thousandths, thousandths, thousandths), fields, fc.nat(6), (mm, others, place) => {
      const line = `<Idle|${others.toSpliced(place, 0, `MPos:${mm.map((it) => it.toFixed(3))}`).join("|")}>`;
      expect(parseReply(line).status.machineMm).toEqual(mm);
    });
  });

  test("damage never gives `ok` or a position that is no number", () => {
    holds(damaged(STATUS, "error:22", "ALARM:1", "[VER:1.1h.20190830:]", "$110=500.000"), (line) => {
      const reply = parseReply(line);
      expect(reply?.kind === "ok").toBe(line === "ok");
      expect((reply?.status?.machineMm ?? [0, 0, 0]).filter(Number.isFinite)).toHaveLength(3);
    });
  });
});

test.for([
  ["grbl", 1024],
  ["piezo", 4096],
  ["laser", 512],
])("a reply from %s that does not end is refused past %i bytes", async ([device, bytes]) => {
  const rig = rehearseBench();
  rig.past(0.001, () => rig.clock.after(0, () => rig.cables[device].inject("1".repeat(1 << 20))));
  expect((await rig.run("G1 X1 F60")).result.fault.message).toContain(`a reply of at most ${bytes} bytes`);
});
