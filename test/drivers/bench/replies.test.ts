// For a longer search: FUZZ_RUNS=200000 FUZZ_SEED=7 npx vitest run test/drivers/bench/replies.test.ts
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { parseValues } from "../../../src/drivers/pi/gcs.js";
import { parseReply } from "../../../src/drivers/grbl/replies.js";
import { parseUmdLine } from "../../../src/drivers/umd/driver.js";
import { parseAirReading } from "../../../src/drivers/vaisala/driver.js";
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

describe("a PI controller's replies", () => {
  test("values come in the order asked for, whatever the reply's order and notation", () => {
    holds(
      fc.shuffledSubarray(["1", "2", "Z_fine"], { minLength: 1 }),
      thousandths,
      fc.boolean(),
      (names, first, plain) => {
        const lines = names.map(
          (name, i) => `${name}=${plain ? (first + i).toFixed(4) : (first + i).toExponential(9)}`,
        );
        expect(parseValues(`${lines.toReversed().join(" \n")}\n`, names)).toEqual(
          names.map((_, i) => expect.closeTo(first + i, 6)),
        );
      },
    );
  });

  test.for(["1=\n", "1=nan\n", "2=5\n", "1=5 \n2=5\n", "0\n"])("%j is no value of axis 1", (frame) => {
    expect(parseValues(frame, ["1"])).toBeUndefined();
  });

  test("damage gives numbers for all the axes, or nothing", () => {
    holds(damaged("1=12.3451 \n2=-3.0e-04\n"), (frame) => {
      expect((parseValues(frame, ["1", "2"]) ?? [0, 0]).filter(Number.isFinite)).toHaveLength(2);
    });
  });
});

describe("a uMD's lines", () => {
  test("each field is taken from its place", () => {
    holds(fc.array(fc.integer(), { minLength: 16, maxLength: 16 }), (f) => {
      expect(parseUmdLine(`${f.join(" ")}\r\n`)).toEqual({
        ...{ referenceCycles: f[0], sequence: f[5], slowCode: f[6], slowValue: f[7] },
        axes: [
          { measuredCycles: f[1], counts: f[2], phase: f[4] },
          { measuredCycles: f[8], counts: f[9], phase: f[11] },
          { measuredCycles: f[12], counts: f[13], phase: f[15] },
        ],
      });
    });
  });

  test("damage gives exact integers, or nothing", () => {
    holds(damaged("0 0 158204 3 0 90114 8 100000\r\n"), (text) => {
      const { axes = [], ...rest } = parseUmdLine(text) ?? {};
      expect([rest, ...axes].flatMap(Object.values).every(Number.isSafeInteger)).toBe(true);
    });
  });

  test("a count that wraps at 32 bits makes no jump", async () => {
    const rig = rehearseBench();
    rig.cables.laser.toHost = (bytes, pass) => {
      const fields = bytes.split(" ");
      pass(fields.with(2, (Number(fields[2]) + 2 ** 31 - 158_500) | 0).join(" "));
    };
    const { status } = await rig.run("G1 X0.05 F2mm/s");
    expect([status, rig.plant.trueMm[0]]).toEqual([0, expect.closeTo(0.05, 4)]);
    expect(rig.cables.laser.received).toMatch(/ 2147483\d{3} [^]* -2147483\d{3} /);
  });
});

describe("a Vaisala sensor's readings", () => {
  const READING = "P=1004.37 hPa T= 20.12 'C RH= 44.80 %RH E=0000\r\n";

  test.for([
    [`SEND\r\n>${READING}>`, [100_437, 20.12, 44.8]],
    ["RH=44.8%RH T=68.0'F Td=7.6'C P=760.00torr", [101_325, 20, 44.8]],
  ])("%j", ([text, values]) => {
    expect(Object.values(parseAirReading(text))).toEqual(values.map((value) => expect.closeTo(value, 2)));
  });

  test.for([
    [READING.replace("20.12", "*****"), "no temperature"],
    [READING.replace("hPa", "psi"), "no pressure"],
    [READING.replace("0000", "0010"), "error flag"],
    [READING.slice(0, 30), "no humidity"],
  ])("%j is refused", ([text, reason]) => expect(parseAirReading(text)).toContain(reason));

  test("damage gives three numbers, or a reason", () => {
    holds(damaged(READING), (text) => {
      const reading = parseAirReading(text);
      expect(typeof reading === "string" || Object.values(reading).filter(Number.isFinite).length === 3).toBe(true);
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
