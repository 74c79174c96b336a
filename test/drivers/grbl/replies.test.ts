import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { parseReply } from "../../../src/drivers/grbl/replies.js";
import { damaged, holds, thousandths } from "../support/damage.js";

describe("Grbl's replies", () => {
  const STATUS = "<Run|MPos:0.068,0.000,-1.000|Bf:14,128|FS:600,0|Pn:PXYZRHS>";

  test.for([
    [STATUS, { kind: "status", state: "Run", machineMm: [0.068, 0, -1] }],
    ["<Hold:1|WPos:1.000,2.000,3.000|A:>", { kind: "status", state: "Hold:1", machineMm: undefined }],
    ["<Idle|MPos:1.000,2.000,3.000,4.000>", { kind: "status", state: "Idle", machineMm: [1, 2, 3] }],
    ["error:22", { kind: "error", code: 22 }],
    ["ALARM:3", { kind: "alarm", code: 3 }],
    ["$100=250.000", { kind: "remark" }],
    ["GrblHAL 1.1f ['$' or '$HELP' for help]", { kind: "banner" }],
    ["[MSG:Caution: Unlocked]", { kind: "remark" }],
    [">G54:ok", { kind: "remark" }],
    ["<Idle,MPos:0.000,0.000,0.000>", undefined],
    ["<Idle|MPos:1.000,2.000>", undefined],
    [">G5:error:20", { kind: "remark" }],
    ["Grbl 0.9j ['$' for help]", undefined],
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
      expect(parseReply(line).machineMm).toEqual(mm);
    });
  });

  test("damage never gives `ok` or a position that is no number", () => {
    holds(damaged(STATUS, "error:22", "ALARM:1", "[VER:1.1h.20190830:]", "$110=500.000"), (line) => {
      const reply = parseReply(line);
      expect(reply?.kind === "ok").toBe(line === "ok");
      expect((reply?.machineMm ?? [0, 0, 0]).filter(Number.isFinite)).toHaveLength(3);
    });
  });
});
