import { join } from "node:path";
import { expect, test } from "vitest";
import { assignColumns } from "../../src/calibrate/table/columns.js";
import { scanTable } from "../../src/calibrate/table/read-table.js";
import { readSource } from "../../src/calibrate/table/source.js";
import { openTable } from "../../src/calibrate/table/open-table.js";
import { folderWith, hasShared, SHARED } from "../support/cli.js";
import { calibrate, outcome, range, source } from "./support.js";

/** The time, which must be known by its unit, and these columns as they stand. */
function read(text, channels) {
  const table = openTable(text);
  const roles = { time: { dimension: "time", byUnit: true }, ...Object.fromEntries(channels.map((it) => [it, {}])) };
  const choices = { columns: Object.fromEntries(channels.map((it) => [it, it])) };
  const columns = assignColumns(table, roles, choices);
  const rows = [];
  const { columns: taken } = scanTable(table, columns, choices, () =>
    rows.push(Object.keys(roles).map((name) => Number(columns[name].value.toPrecision(10)))),
  );
  return { rows, units: taken.map(({ unit }) => unit).join(" ") };
}

// The figures are those of the notes beside the files.
test.skipIf(!hasShared).for([
  [
    "labview-no-x.lvm",
    ["Excitation (Trigger)", "Response (Trigger)"],
    "s Newtons m/s^2",
    10,
    [0, 0.914018, 1.204792],
    [0.0003515625, 0.680572, 1.212775],
  ],
  ["rigol-ds2072a.csv", ["CH1", "CH2"], "s Volt Volt", 1400, [-0.0035, 0.024, 0.008], [0.003495, 0.304, 0.312]],
  ["rigol-ds4024.csv", ["CH1", "CH2"], "s Volt Volt", 1356, [-0.001356, 0.03125, 0.00625], [0.001354, 3, 0.0125]],
  ["keysight-1ch.csv", ["CH1"], "s Volt", 2000, [-0.01, -5.56959809], [0.00999, -5.60979909]],
  [
    "keysight-2ch.csv",
    ["CH1", "CH2"],
    "s Volt Volt",
    1999,
    [-0.000202, 0.13996231, 1.46114955],
    [0.001796, 0.16106784, 1.46114955],
  ],
  ["tektronix-ch1.csv", ["CH1"], "s V", 2500, [-0.005, 0.28], [0.004996, 0.36]],
])("%s is read with its time and its units", ([file, channels, ...wanted]) => {
  const { rows, units } = read(readSource(join(SHARED, "data/instruments", file)), channels);
  expect([units, rows.length, rows[0], rows.at(-1)]).toEqual(wanted);
});

function lvm(xColumns, ...segments) {
  const head = `LabVIEW Measurement,\nSeparator,Comma\nX_Columns,${xColumns}\n***End_of_Header***,\n`;
  const segment = ([start, rows]) =>
    `,\nChannels,1,\nSamples,2,\nY_Unit_Label,Volts,\nX_Dimension,Time,\nX0,${start},\nDelta_X,0.5,\n***End_of_Header***,,\nX_Value,AI0,Comment\n${rows}`;
  return source(head + segments.map(segment).join(""));
}

test("each segment of a LabVIEW file keeps its own time, and a column of times is believed", () => {
  expect(read(lvm("No", [0, ",1,start\n,2\n"], [7, ",3\n"]), ["AI0"]).rows.flat()).toEqual([0, 1, 0.5, 2, 7, 3]);
  expect(read(lvm("One", [0, "3,1\n4,2\n"]), ["AI0"]).rows.flat()).toEqual([3, 1, 4, 2]);
  expect(() => read(lvm("No", ["", ",1\n"]), ["AI0"])).toThrow(/no X0/);
});

test("a Keysight file may lack samples at its ends, but not in its middle", () => {
  const keysight = (rows) => read(source(`x-axis,1\nsecond,Volt\n${rows}`), ["CH1"]).rows;
  expect(keysight("0,\n1,5\n2,\n")).toEqual([[1, 5]]);
  expect(() => keysight("0,4\n1,\n2,5\n")).toThrow(/:4: The CH1 is missing/);
});

/** A loop that is 12 % wide, as the two channels of an oscilloscope: a fifteenth of the drive, and 4 µm a volt. */
const CHANNELS = range(81).map((i) => {
  const swing = (i <= 40 ? i : i - 40) / 40;
  const volts = 10 * swing * (0.76 + 0.24 * swing);
  return i <= 40 ? [10 * swing, volts] : [10 - 10 * swing, 10 - volts];
});

function tektronix(channel) {
  const settings = ["Record Length,81", `Source,CH${channel}`, "Vertical Units,V", "Horizontal Units,s"];
  return CHANNELS.map((it, i) => `${settings[i] ?? ","},,${i / 100},${it[channel - 1]},`);
}

test.for([
  [
    "Rigol",
    `X,CH1,CH2,Start,Increment,\nSequence,Volt,Volt,-1,1e-2,\n${CHANNELS.map((it, i) => `${i},${it},\n`).join("")}`,
  ],
  [
    "Rigol, saved again under a title",
    `sep=;\nStack 4;;\nX;CH1;CH2;Start;Increment\nSequence;Volt;Volt;-1;0,01\n${CHANNELS.map((it, i) => `${i};${it.join(";").replaceAll(".", ",")}\n`).join("")}`,
  ],
  ["Keysight", `x-axis,1,2\nsecond,Volt,Volt\n${CHANNELS.map((it, i) => `${i / 100},${it}\n`).join("")}`],
  [
    "Tektronix",
    tektronix(1)
      .map((row, i) => `${row},${tektronix(2)[i]}\n`)
      .join(""),
  ],
])("two channels of a %s make a sweep", async ([, text]) => {
  const found = await outcome("hysteresis --column voltage=CH1 --column displacement=CH2:4um/V --gain 15", text);
  expect([found.loopWidthPercent, found.strokeMm]).toEqual([expect.closeTo(12, 0), expect.closeTo(0.04, 3)]);
  expect(found.columns.map(({ role }) => role)).toEqual(["time", "voltage", "displacement"]);
});

test("a Tektronix's two files make a sweep, if they are of one acquisition", async () => {
  const other = tektronix(2).join("\n");
  const folder = folderWith({
    "2.csv": other,
    "short.csv": tektronix(2).slice(0, 80).join("\n"),
    "late.csv": other.replace(",0.5,", ",0.505,"),
  });
  const words = "hysteresis --column voltage=CH1 --column displacement=CH2:4um/V --gain 15 --with";
  const withFile = (name) => outcome(`${words} ${join(folder, name)}`, tektronix(1).join("\n"));
  expect((await withFile("2.csv")).loopWidthPercent).toBeCloseTo(12, 0);
  expect((await withFile("short.csv")).refusal).toMatch(/different numbers of rows/);
  expect((await withFile("late.csv")).refusal).toMatch(/:51 are at different times/);
});

test.skipIf(!hasShared)("`calibrate columns` lists what a file holds", async () => {
  expect(await calibrate("columns", join(SHARED, "data/instruments/tektronix-ch1.csv"))).toMatchObject({
    maker: "Tektronix",
    rows: 2500,
    columns: [
      { column: 4, unit: "s", first: -0.005, last: 0.004996 },
      { column: 5, heading: "CH1 (V)", unit: "V", least: -1.36, greatest: 1.52 },
    ],
  });
});

function rtl(flags, runs, runCount = runs.length) {
  const rows = runs.flatMap((run, i) => run.map(([target, um]) => `${i + 1}    ${target}    ${um.toFixed(3)}`));
  return [
    ...[
      "HEADER::",
      "File type  : rtl",
      "TARGET DATA::",
      "Target-count: 3",
      "Targets :",
      "0.000  10.000",
      "20.000",
      `Flags: ${flags}`,
    ],
    ...["USER-TEXT::", "Machine: 7", "Date: 12:30 3 May", "Axis: X", "RUNS::", `Run-count:${runCount}`],
    ...["DEVIATIONS::", "Run Target Data:", ...rows, "ENVIRONMENT::", "Air temp : 20.1 20.2", "1 2 3", "EOF::", ""],
  ].join("\r\n");
}
const UP = [
  [1, 0],
  [2, 2],
  [3, 5],
];
const DOWN = [
  [3, 6],
  [2, 3],
  [1, 1],
];

test("a Renishaw file's even runs come back, unless the test is one way", async () => {
  const [twoWay, oneWay] = [
    await outcome("axis", rtl("0 0 2 0", [UP, DOWN, UP, DOWN])),
    await outcome("axis", rtl("0 1 2 0", [UP, UP])),
  ];
  const forward = { atMm: [0, 10, 20], errorMm: [0, 0.002, 0.005] };
  expect(twoWay.table.map.screw).toEqual({ forward, reverse: { ...forward, errorMm: [0.001, 0.003, 0.006] } });
  expect([oneWay.table.map.screw, oneWay.runs, twoWay.runs]).toEqual([{ forward }, 2, 2]);
});

test.for([
  ["a run cut short", rtl("0 0 2 0", [UP, DOWN.slice(0, 2)]), /Run 2 has 2 of the 3 targets/],
  ["a run missing", rtl("0 0 2 0", [UP, DOWN], 4), /Run-count of "4", but holds 2/],
  ["a target that is not listed", rtl("0 1 2 0", [[...UP, [4, 1]]]), /:20: .* is not the next run's number/],
  ["flags against its order", rtl("0 0 2 0", [UP, UP]), /run 2 does not come back/],
  ["angles", rtl("0 1 2 0", [UP]).replace(": rtl", ": rta"), /not a linear test/],
])("a Renishaw file with %s is refused", async ([, text, message]) => {
  expect((await outcome("axis", text)).refusal).toMatch(message);
});
