import { join } from "node:path";
import fc from "fast-check";
import { expect, test } from "vitest";
import { readSweep } from "../../src/calibrate/hysteresis/sweep.js";
import { readSource } from "../../src/calibrate/table/source.js";
import { InputError } from "../../src/lang/diagnostic.js";
import { folderWith } from "../support/cli.js";
import { range, source } from "./support.js";

const CLEAN = "voltage (V),displacement (µm)\n0.5,1.25\n10,-2.5\n20.5,3\n";

function read(content, choices = {}) {
  const { volts, displacementMm } = readSweep(readSource(join(folderWith({ "t.csv": content }), "t.csv")), choices);
  return [[...volts], [...displacementMm].map((mm) => Number((1000 * mm).toPrecision(12)))];
}

test.for([
  [
    "semicolons and decimal commas under a title",
    "Sweep of 3 May\nvoltage (V);displacement (µm)\n0,5;1,25\n10;-2,5\n20,5;3\n",
  ],
  ["tabs and CR LF", CLEAN.replaceAll(",", "\t").replaceAll("\n", "\r\n")],
  ["CR alone, and no last line end", CLEAN.trim().replaceAll("\n", "\r")],
  ["aligned spaces", "voltage (V)   displacement (µm)\n  0.5   1.25\n 10    -2.5\n 20.5   3\n"],
  ["quoted decimal commas", '"voltage (V)","displacement (µm)"\n"0,5","1,25"\n"10","-2,5"\n"20,5","3"\n'],
  [
    "comments, empty rows and a footer",
    "# stage 4, 21.5 C\n\nvoltage_V,displacement_um\n0.5,1.25\n,\n# again\n10,-2.5 # odd\n20.5,3\nEnd of data\n",
  ],
  ["settings above the header", "Rate,200\nGain,15\nvoltage_V,displacement_um\n0.5,1.25\n10,-2.5\n20.5,3\n"],
  ["a header in a comment", `# ${CLEAN}`],
  ["a row of units", "Voltage,Position\nV,um\n0.5,1.25\n10,-2.5\n20.5,3\n"],
  ["other units, in capitals", "VOLTAGE [MV],DISPLACEMENT [NM]\n500,1250\n10000,-2500\n2.05E4,3000\n"],
  [
    "extra columns in another order",
    "clock,note,disp_um,target_um,U (V)\n9:00,a,1.25,1,0.5\n9:01,b,-2.5,2,10\n9:02,,3,3,20.5\n",
  ],
  ["a speed beside them", "voltage_V,displacement_um,speed_mm/s\n0.5,1.25,3\n10,-2.5,2\n20.5,3,1\n"],
  ["a true minus sign and full-width digits", CLEAN.replace("-", "−").replace("0.5", "０.５")],
  ["a byte-order mark", `\ufeff${CLEAN}`],
  ["UTF-16", Buffer.from(`\ufeff${CLEAN}`, "utf16le")],
  ["UTF-16 big-endian with no mark", Buffer.from(CLEAN, "utf16le").swap16()],
  ["Latin-1", Buffer.from(CLEAN, "latin1")],
  ["a DOS code page, ended by Ctrl-Z", Buffer.from(`${CLEAN.replace("µ", "\xe6")}\x1a`, "latin1")],
  ["a Greek mu", CLEAN.replace("µ", "μ")],
  [
    "no header, with columns named",
    "7 1.25 0.5\n7 -2.5 10\n7 3 20.5\n",
    { columns: { voltage: "3:V", displacement: "2:um" } },
  ],
  ["no units, with units given", CLEAN.replace(/ \(.*?\)/g, ""), { units: ["V", "um"] }],
])("a table with %s reads as the clean one", ([, content, choices]) => {
  expect(read(content, choices)).toEqual([
    [0.5, 10, 20.5],
    [1.25, -2.5, 3],
  ]);
});

test.for([
  ["no header", "0.5,1.25\n10,2\n", /no header to say which column is the voltage/],
  ["no unit", "voltage (V),displacement\n1,2\n3,4\n", /"displacement", has no unit of length/],
  ["a scaled unit", "voltage_V,displacement x 0.1 um\n1,2\n3,4\n", /no unit of length/],
  ["a µ that was lost", "voltage_V,displacement (?m)\n1,2\n3,4\n", /no unit of length/],
  ["two candidates", "voltage_V,up_um,down_um\n1,2,3\n3,4,5\n", /could be "up_um" or "down_um"/],
  ["a missing value", `${CLEAN}30,\n`, /:5: The displacement is missing/],
  ["a damaged first row", CLEAN.replace("0.5", "about 0.5"), /:2: The voltage is "about 0.5"/],
  ["an over-range reading", `${CLEAN}30,9.9e37\n`, /:5: .* not a possible reading/],
  ["decimal commas between commas", "voltage_V,displacement_um\n0,5,1,25\n1,5,2,25\n", /:2: The row has 4 values/],
  ["two decimal marks", "voltage_V;displacement_um\n0.5;1\n1;1,25\n", /different decimal marks/],
  [
    "what may be thousands",
    "voltage_V\tdisplacement_nm\n1\t750\n2\t1,250\n",
    /:3: "1,250" could have a decimal mark or a thousands/,
  ],
  ["a second table", `${CLEAN}Second stage\n1,2\n`, /:5: "Second stage" stands among the rows/],
  ["nothing in it", "", /is empty/],
  ["a workbook's bytes", Buffer.from("PK\x03\x04abc"), /workbook/],
  ["an endless heading", `${"a".repeat(9000)},error\n1,2\n3,4\n`, /no column named for the voltage/],
  ["an endless line", `${CLEAN}${"1,".repeat(6000)}`, /:5: The line is longer/],
])("a table with %s is refused, with the cause", ([, content, message]) => {
  expect(() => read(content)).toThrow(message);
});

/** FUZZ_RUNS makes this a long run. */
const runs = { seed: 7, numRuns: Number(process.env.FUZZ_RUNS ?? 300) };

test("any numbers in any dialect come back as they were written", () => {
  const value = fc.integer({ min: -1e7, max: 1e7 }).map((whole) => whole / 1e4);
  const dialect = fc.constantFrom(
    [",", "."],
    [";", "."],
    [";", ","],
    ["\t", "."],
    ["\t", ","],
    ["  ", "."],
    ["  ", ","],
    ["|", "."],
  );
  const title = fc.constantFrom("", "Stage 4\n", "# 21.5, 45\n", "Run 3 of 5, 2024\n\n");
  const rows = fc.array(fc.tuple(value, value), { minLength: 2 });
  fc.assert(
    fc.property(rows, dialect, title, fc.constantFrom("\n", "\r\n", "\r"), (rows, [gap, mark], title, end) => {
      const lines = rows.map((row) => row.map((it) => it.toFixed(4).replace(".", mark)).join(gap));
      const { volts, displacementMm } = readSweep(source(title + [`voltage_V${gap}position_mm`, ...lines].join(end)));
      expect([...volts].map((it, row) => [it, displacementMm[row]])).toEqual(rows);
    }),
    runs,
  );
});

test("a mangled table gives finite numbers or a message", () => {
  const piece = fc.oneof(
    fc.constantFrom(...',;\t |\n\r"#%.-+e0()[]µ'),
    fc.constantFrom("1e999", "NaN", "time_s", "__proto__"),
    fc.string({ unit: "binary", maxLength: 3 }),
  );
  const edits = fc.array(fc.tuple(fc.nat(CLEAN.length), fc.nat(3), piece), { maxLength: 8 });
  fc.assert(
    fc.property(edits, (edits) => {
      const text = edits.reduce((old, [at, cut, piece]) => old.slice(0, at) + piece + old.slice(at + cut), CLEAN);
      try {
        const { volts, displacementMm } = readSweep(source(text));
        return volts.length > 0 && [...volts, ...displacementMm].every(Number.isFinite);
      } catch (error) {
        return error instanceof InputError;
      }
    }),
    runs,
  );
});

test.for(["utf8", "utf16le"])(
  "a %s file of many pieces loses no row, line number or character between them",
  (encoding) => {
    const rows = range(40_000).map((row) => `${row},${row % 7} µm,${"é".repeat(row % 19)}\r\n`);
    const text = `\ufeffvoltage (V),displacement (µm),note\r\n${rows.join("")}`;
    const [volts, um] = read(Buffer.from(text, encoding));
    expect([volts.length, volts.every((it, row) => it === row && um[row] === row % 7)]).toEqual([40_000, true]);
    expect(() => read(Buffer.from(`${text}1,x`, encoding))).toThrow(/:40002: The displacement is "x"/);
  },
);

test("a cell is read to the very number that JavaScript reads", () => {
  const cell = fc.oneof(
    fc.stringMatching(/^[+-]?\d{1,9}\.\d{0,14}(e-?0\d?)?$/).filter((it) => Math.abs(it) < 1e15),
    fc.double({ min: -1e3, max: 1e3, noNaN: true }).map(String),
  );
  fc.assert(
    fc.property(cell, (it) => readSweep(source(`voltage_V,position_mm\n${it},0\n`)).volts[0] === Number(it)),
    runs,
  );
});
