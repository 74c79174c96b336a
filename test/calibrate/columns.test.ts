// Which column plays which role. Every positioning test here has true errors of 0, 2 and 5 µm at 0, 10 and 20 mm.
import { expect, test } from "vitest";
import { csv, firstFlag, outcome, range } from "./support.js";

const TARGETS = [0, 10, 20];
const ERRORS = [0, 2, 5];
const BACK = [1, 3, 6];
const NEGATED = [0, -2, -5];
const OTHER = [0.3, 0.1, 0.2];
const REACHED = ["0.0000", "10.0020", "20.0050"];
const ECHO = ["0.0000", "10.0000", "20.0000"];

/** The target's column, and then these. */
const runs = (columns) =>
  csv(
    ["Target (mm)", ...Object.keys(columns)],
    TARGETS.map((mm, i) => [mm, ...Object.values(columns).map((it) => it[i])]),
  );
const lines = (errors, gap = ",", before = "") => TARGETS.map((mm, i) => `${before}${mm}${gap}${errors[i]}\n`).join("");
const HEADER = "Target (mm),Error (um)\n";

async function mapOf(text, flags = "") {
  const { table, refusal } = await outcome(`axis ${flags}`.trim(), text);
  if (refusal) return refusal;
  const { forward, reverse } = table.map.screw;
  expect(forward.atMm).toEqual(TARGETS);
  return [forward, reverse].flatMap((it) => (it ? [it.errorMm.map((mm) => Math.round(mm * 1e6) / 1e3 + 0)] : []));
}

test.for([
  ["a position that echoes the target", runs({ "Actual position (mm)": ECHO, "Deviation (um)": ERRORS })],
  [
    "positions rounded coarser than the errors",
    runs({ "Laser (mm)": ["0.00", "10.00", "20.01"], "Error (um)": ERRORS }),
  ],
  ["positions and errors that agree", runs({ "Measured (mm)": REACHED, "Error (um)": ERRORS })],
  ["positions, and errors of the other sign", runs({ "Measured (mm)": REACHED, "Error (um)": NEGATED })],
  ["a following error", runs({ "Following error (um)": OTHER, "Interferometer (mm)": REACHED })],
  ["a tracking error", runs({ "Tracking error (um)": OTHER, "Position error (um)": ERRORS })],
  ["target less actual", runs({ "Error target-actual (um)": NEGATED })],
  ["nominal less measured", runs({ "Nominal − Measured [µm]": NEGATED })],
  ["actual less target", runs({ "Measured - target (um)": ERRORS })],
  ["a sign defined above the header", `# error = commanded - measured\n${runs({ "Error (um)": NEGATED })}`],
  ["an error before compensation", runs({ "Error before compensation (um)": ERRORS })],
  ["a correction beside the error", runs({ "Correction (um)": NEGATED, "Error (um)": ERRORS })],
  ["a reversal error", runs({ "Forward error (um)": ERRORS, "Reversal error (um)": OTHER })],
  ["a scatter beside the mean", runs({ "St. Dev. (um)": OTHER, "Mean error (um)": ERRORS })],
  [
    "scatters each way",
    runs({ "Deviation (um)": ERRORS, "Forward std dev (um)": OTHER, "Reverse std dev (um)": OTHER }),
  ],
  ["an unknown word and no rival", runs({ "XL-80 error (um)": ERRORS, "Laser temperature (°C)": OTHER })],
  ["a plain heading and an unknown one", runs({ "Error (um)": ERRORS, "Gap (um)": OTHER })],
  [
    "a flag against two guesses",
    runs({ Mine: ERRORS, "Forward error": OTHER, "Reverse error": OTHER }),
    "--column deviation=2 --unit um",
  ],
  ["a flag by heading", runs({ "Laser (mm)": ECHO, "Gauge (mm)": REACHED }), "--column measured=gauge"],
  ["tenths of a micrometre", runs({ "Error (0.1 um)": [0, 20, 50] }), "--unit um"],
  ["counts with their scale", runs({ "Error (counts)": [0, 200, 500] }), "--unit 10nm/count"],
  ["a remark in brackets", runs({ "Error (run 1)": ERRORS }), "--unit um"],
  ["an axis column", `Axis,${HEADER}${lines(OTHER, ",", "Y,")}${lines(ERRORS, ",", "X,")}`, "--axis X"],
  ["axes under another heading", `Stage,${HEADER}${lines(ERRORS, ",", "y,")}${lines(OTHER, ",", "z,")}`, "--axis Y"],
  ["a block to each axis", `${HEADER}# X axis\n${lines(ERRORS)}# Y axis\n${lines(OTHER)}`, "--axis X"],
  ["titled tables", `X-Axis\n${HEADER}${lines(OTHER)}\nAxis: Y\n${HEADER}${lines(ERRORS)}`, "--axis Y"],
  ["one axis under another name", `Axis,${HEADER}${lines(ERRORS, ",", "A,")}`, "--axis X"],
  ["a remark that names an axis", `${HEADER}0,0\n# bumped the Y axis here\n10,2\n20,5\n`, "--axis X"],
  ["rows chosen by a value", `Lot,${HEADER}${lines(OTHER, ",", "1,")}${lines(ERRORS, ",", "2,")}`, "--where lot=2"],
  ["R's quoted row names", '"Target (mm)"\t"Error (um)"\n"1"\t0\t0\n"2"\t10\t2\n"3"\t20\t5\n'],
  ["an unnamed last column", `Target (mm);Error (um)\n${lines(["0;20", "2;20", "5;20"], ";")}`],
  ["a last cell left blank in aligned columns", "target_mm  error_um  air_C\n 0   0   20.1\n10   2\n20   5   20.1\n"],
  ["a note with a line break", 'Target (mm),Error (um),Note\n0,0,"door open,\n7,7 ""twice"""\n10,2,\n20,5,2" flat\n'],
  ["headings with line breaks", `"Target\n(mm)","Error\n(um)"\n${lines(ERRORS)}`],
  ["units in the cells", "Target,Error\n0 mm,0 nm\n10.0 mm,2000 nm\n20mm,5 µm\n"],
  ["units in cells between spaces", "Target Error\n0 mm 0 um\n10 mm 2 um\n20 mm 5 um\n"],
  ["a total with its unit below", `${HEADER}${lines(ERRORS)}Largest,5 um\n`],
  ["a row of means below", `Run,${HEADER}${lines(ERRORS, ",", "1,")}Mean,10,2.33\n`],
  ["spaces, and directions first", `dir target_mm error_um\n${lines(ERRORS, " ", "+ ")}`],
  ["full-width brackets", `Target（ｍｍ）,Error【㎛】\n${lines(ERRORS)}`],
])("a test with %s gives the true map", async ([, text, flags]) => {
  expect(await mapOf(text, flags)).toEqual([ERRORS]);
});

const directed = (heading, up, down) =>
  `${heading},${HEADER}${lines(ERRORS, ",", `${up},`)}${lines(BACK, ",", `${down},`)}`;

test.for([
  ["a return error", runs({ "Forward error (um)": ERRORS, "Return error (um)": BACK })],
  ["arrows", runs({ "Mean deviation ↓ (um)": BACK, "Mean deviation ↑ (um)": ERRORS })],
  ["a block to each direction", `${HEADER}# Forward\n${lines(ERRORS)}# Reverse\n${lines(BACK)}`],
  ["a title on the return alone", `${HEADER}${lines(ERRORS)}Run 1, return\n20,6\n10,3\n0,1\n`],
  ["a column headed sense", directed("sense", "+", "-")],
  ["signs under an unknown heading", directed("Sgn", "1", "-1")],
  ["directions as decimals", directed("Dir", "1.0", "-1.0")],
  ["directions as F and B", directed("Dir", "F", "B")],
  ["directions as +ve and -ve", directed("Dir", "+ve", "-ve")],
])("a test with %s gives both curves", async ([, text]) => {
  expect(await mapOf(text)).toEqual([ERRORS, BACK]);
});

test.for([
  ["a compensation", runs({ "Error compensation (um)": NEGATED }), /the error, or the correction/],
  ["a correction", runs({ "Correction (um)": NEGATED }), /the error, or the correction/],
  ["a difference with no sign", runs({ error_target_actual_um: NEGATED }), /the error, or the correction/],
  ["a difference in initials", runs({ "Error T-A (um)": NEGATED }), /the error, or the correction/],
  ["a scatter and a bare mean", runs({ "St Dev (um)": OTHER, "Mean (um)": ERRORS }), /"St Dev \(um\)" is a scatter/],
  ["an unknown error and a rival", runs({ "Drive error (um)": OTHER, "Gauge (um)": ERRORS }), /could be "Gauge/],
  [
    "positions and errors that disagree",
    runs({ "Actual (mm)": [0.0003, 10.0001, 20.0002], "Error (um)": ERRORS }),
    /differ by 5.1 µm/,
  ],
  [
    "one direction and a mean",
    runs({ "Forward error (um)": ERRORS, "Mean error (um)": BACK }),
    /each could be of one direction/,
  ],
  ["a factor in the heading", runs({ "Error x10 (um)": [0, 20, 50] }), /it states "x10"/],
  ["an axis column", `Axis,${HEADER}${lines(ERRORS, ",", "X,")}${lines(OTHER, ",", "Y,")}`, /axis "X" and axis "Y"/],
  ["numbered axes", `Axis,${HEADER}${lines(ERRORS, ",", "1,")}${lines(OTHER, ",", "2,")}`, /axis "1" and axis "2"/],
  ["tabs and unnamed row numbers", "Target (mm)\tError (um)\n1\t0\t0\n2\t10\t2\n3\t20\t5\n", /may be a row number/],
  ["semicolons and unnamed row numbers", "Target (mm);Error (um)\n0;0;0\n1;10;2\n2;20;5\n", /may be a row number/],
  [
    "row numbers that start again",
    `Target (mm)\tError (um)\n${"1\t0\t0\n2\t10\t2\n3\t20\t5\n".repeat(2)}`,
    /may be a row number/,
  ],
  ["row numbers and notes", "Target (mm);Error (um);Note\n1;0;0;a\n2;10;2;b\n4;20;5;c\n", /may be a row number/],
  ["numbered axes in titles", `${HEADER}# Axis 1\n${lines(ERRORS)}# Axis 2\n${lines(OTHER)}`, /axis "1" and axis "2"/],
  ["a mean and a bare deviation", runs({ "Mean (um)": ERRORS, "Dev (um)": OTHER }), /could be "Mean/],
  ["a laser that counts backward", runs({ "Laser (mm)": REACHED.map((it) => -it) }), /counts the other way/],
  ["errors headed as readings", runs({ "Reading (um)": ERRORS }), /do not move with the targets/],
])("a test with %s is refused, and the flag in the hint gives the true map", async ([, text, message]) => {
  const refusal = await mapOf(text);
  expect(refusal).toMatch(message);
  expect(await mapOf(text, firstFlag(refusal))).toEqual([ERRORS]);
});

test.for([
  ["an angle", runs({ "Error (arcsec)": ERRORS }), "--unit um", /it states "arcsec", which --unit does not replace/],
  ["an angle after the name", runs({ error_urad: ERRORS }), "--unit um", /it states "urad"/],
  ["a slope", runs({ "Error (um/m)": ERRORS }), "--unit um", /it states "um\/m"/],
  [
    "a unit that a flag contradicts",
    runs({ "Error (nm)": ERRORS }),
    "--column deviation=2:um",
    /is in "nm", not in "um"/,
  ],
  ["a cell against its heading", runs({ "Error (um)": [0, "2 nm", 5] }), "", /:3: The deviation is "2 nm"/],
  ["a bare cell among units", "Target,Error\n0 mm,0 um\n10 mm,2\n20 mm,5 um\n", "", /:3: The deviation is "2"/],
  ["only a following error", runs({ "Following error (um)": OTHER }), "", /is the servo's error/],
  [
    "only an echo of the target",
    runs({ "Actual (mm)": ECHO, "Gauge (um)": ERRORS }),
    "",
    /equals the target in every row/,
  ],
  ["directions as 1 and 0", directed("Sense", "1", "0"), "", /:5: "0" is not a direction/],
  ["one known direction of two", directed("Mode", "out", "back"), "", /seems to hold the direction/],
  ["a laser set for other optics", runs({ "Laser (mm)": [0, 20.004, 40.01] }), "", /move 2 times as far/],
  [
    "spaces and an empty cell",
    "target_mm error_um air_C\n0 0 20.1\n10  20.1\n20 5 20.1\n",
    "",
    /:3: The row has 2 values/,
  ],
  [
    "aligned spaces and an empty cell",
    "target_mm  error_um  air_C\n 0   0   20.1\n10       20.1\n20   5   20.1\n",
    "",
    /:3: The row has 2/,
  ],
  [
    "no rows of the axis",
    `${HEADER}# X axis\n${lines(ERRORS)}# Y axis\n${lines(OTHER)}`,
    "--axis Z",
    /axis "X" and axis "Y"/,
  ],
  ["a block of no axis", `${HEADER}${lines(ERRORS)}# Y axis\n${lines(OTHER)}`, "--axis Y", /no stated axis/],
  [
    "a second header in other units",
    `# ${HEADER}${lines(ERRORS)}# Target (mm),Error (nm)\n${lines(ERRORS)}`,
    "",
    /:5: .* stands among/,
  ],
  [
    "a direction that turns late",
    `Sgn,${HEADER}${lines(ERRORS, ",", "+,").repeat(150)}${lines(BACK, ",", "-,")}`,
    "",
    /--column direction=1/,
  ],
])("a test with %s is refused, with the cause", async ([, text, flags, message]) => {
  expect(await mapOf(text, flags)).toMatch(message);
});

test("the findings show the column, the unit and the sign of each role, and what was left", async () => {
  const text = `Axis,Target (mm),Air (C),Error target-actual (um)\n${["X", "Y"].map((it) => lines(NEGATED, ",20,", `${it},`)).join("")}`;
  expect(await outcome("axis --axis X", text)).toMatchObject({
    columns: [
      { role: "target", column: 2, heading: "Target (mm)", unit: "mm", sign: 1, by: "heading" },
      { role: "deviation", column: 4, heading: "Error target-actual (um)", unit: "um", sign: -1 },
    ],
    unusedColumns: [{ column: 3, heading: "Air (C)" }],
    rowsRead: 3,
    rowsLeftOut: 3,
  });
});

test("an error headed with another axis than the one asked for draws a warning", async () => {
  const warned = async (axis) =>
    /mentions axis Y, but was read as/.test(
      (await outcome(`axis --axis ${axis}`, runs({ "Y error (um)": ERRORS }))).warnings,
    );
  expect([await warned("X"), await warned("Y")]).toEqual([true, false]);
});

test.for([
  [directed("Lauf", "hin", "zurück"), /"Lauf", sorts the rows into "hin" and "zurück".*--where 1=VALUE/],
  [directed("Motor", "1", "2"), /"Motor", sorts the rows into "1" and "2"/],
  [`${HEADER}# Stage A\n${lines(ERRORS)}# Stage B\n${lines(BACK)}`, /under the comments "Stage A" and "Stage B"/],
  [directed("Run", "1", "2"), /^The targets were approached one way/],
])("rows in groups that are not understood draw a warning, and runs do not: %#", async ([text, warning]) => {
  expect((await outcome("axis", text)).warnings[0]).toMatch(warning);
});

/** Rayleigh's law, for a loop that is 12 % wide: volts and micrometres. */
const LOOP = range(81).map((i) => {
  const swing = (i <= 40 ? i : i - 40) / 40;
  const um = 40 * swing * (0.76 + 0.24 * swing);
  return i <= 40 ? [150 * swing, um] : [150 - 150 * swing, 40 - um];
});
const sweep = (header, cells) =>
  csv(
    header,
    LOOP.map(([volts, um]) => cells(volts, um)),
  );

test.for([
  ["a demand", sweep("Voltage (V),Demand position (um),Laser (um)", (v, um) => [v, v / 3.75, um]), ""],
  [
    "a sensor's voltage",
    sweep("DAC (V),Sensor voltage (V),Displacement (um)", (v, um) => [v / 15, um / 4, um]),
    " --gain 15",
  ],
  ["a strain gauge", sweep("Strain gauge voltage (V),U (V),Displacement (um)", (v, um) => [um / 4, v, um]), ""],
  ["a monitor", sweep("Piezo voltage (V),Monitor (V),Displacement (um)", (v, um) => [v, v / 100, um]), ""],
  [
    "a sensor's scale",
    sweep("CH1 (V),CH2 (mV)", (v, um) => [v, 250 * um]),
    " --column voltage=CH1 --column displacement=CH2:4um/V",
  ],
  ["a scale for every sensor", sweep("Drive (V),Position (V)", (v, um) => [v, -um / 4]), " --unit -4um/V"],
  [
    "an amplifier that inverts",
    sweep("Input (V),Position (um)", (v, um) => [(75 - v) / 15, um]),
    " --gain -15 --offset 75V",
  ],
])("a sweep with %s gives the true loop", async ([, text, flags]) => {
  const { loopWidthPercent, strokeMm, minVolts, maxVolts } = await outcome(`hysteresis${flags}`, text);
  expect(loopWidthPercent).toBeCloseTo(12, 0);
  expect(strokeMm).toBeCloseTo(0.04, 3);
  expect([minVolts, maxVolts]).toEqual([expect.closeTo(0, 9), expect.closeTo(150, 9)]);
});

test.for([
  [
    "a command under a plain name",
    sweep("Voltage (V),Position (um),Gauge (um)", (v, um) => [v, v / 3.75, um]),
    "",
    /exactly linear/,
  ],
  [
    "an unknown voltage and a rival",
    sweep("DAC (V),Bridge voltage (V),Position (um)", (v, um) => [v, um, um]),
    "",
    /could be "DAC/,
  ],
  ["volts for a length", sweep("Drive (V),Position (V)", (v, um) => [v, um / 2.5]), " --unit um", /it states "V"/],
  [
    "a channel in volts",
    sweep("Drive (V),CH2 (V)", (v, um) => [v, um / 2.5]),
    " --column displacement=2 --unit um",
    /sensor's scale/,
  ],
])("a sweep with %s is refused, and the flag in the hint gives the true loop", async ([, text, flags, message]) => {
  const { refusal } = await outcome(`hysteresis${flags}`, text);
  expect(refusal).toMatch(message);
  const { loopWidthPercent, strokeMm } = await outcome(`hysteresis${flags} ${firstFlag(refusal)}`, text);
  expect([loopWidthPercent, strokeMm]).toEqual([expect.closeTo(12, 0), expect.closeTo(0.04, 3)]);
});

const BOW = [0, 30, 40, 30, 0];
const bows = (header) =>
  csv(
    `Position (mm),${header}`,
    BOW.map((nm, i) => [10 * i, nm, 2 * nm]),
  );

test.for([
  ["Z", "Horizontal straightness (nm),Vertical (nm)", /could be "Vertical/],
  ["Z", "Horizontal (nm),Vertical straightness (nm)", 80],
  ["Y", "Horizontal (nm),Vertical straightness (nm)", /could be "Horizontal/],
  ["Z", "Horizontal straightness (nm),Vertical straightness (nm)", 80],
  ["Y", "Horizontal straightness (nm),Vertical straightness (nm)", 40],
  ["Z", "Horizontal (nm),Vertical (nm)", 80],
  ["Z", "Y straightness (nm),Z straightness (nm)", 80],
  ["Z", "Horizontal straightness (nm),Air (C)", 40],
])("straightness across %s of %s", async ([across, header, wanted]) => {
  const { straightnessMm, refusal } = await outcome(`straightness --axis X --across ${across}`, bows(header));
  expect(refusal ?? Math.round(straightnessMm * 1e6)).toEqual(wanted.source ? expect.stringMatching(wanted) : wanted);
});

const PROBES = "A1 (nm),B1 (nm),C1 (nm),A2 (nm),B2 (nm),A3 (nm),B3 (nm),C3 (nm)";
const MOTION = "motion-errors --lx 5mm --ly 30mm --lz 20mm";
const scan = (heading, label) =>
  csv(
    `${heading},${PROBES}`,
    range(10).map((i) => [label(i % 5, i), ...range(5).fill(BOW[i % 5]), 0, 0, 0]),
  );

test.for([
  ["Station (mm)", (k) => 5 * k - 40, "", -40],
  ["Station", (k) => 5 * k - 40, "", -40],
  ["Lage (um)", (k) => 5000 * k - 40_000, "", -40],
  ["Station", (k) => k + 1, " --start -40mm", -40],
  ["Station", (k) => k, "", 0],
])("probe stations headed %s are two passes at their own positions: %#", async ([heading, label, flags, startMm]) => {
  const { atMm, passes } = await outcome(MOTION + flags, scan(heading, label));
  expect([atMm, passes]).toEqual([range(5).map((k) => startMm + 5 * k), 2]);
});

test("two passes with no positions are not taken for one long one", async () => {
  const { refusal } = await outcome(
    MOTION,
    scan("Pass", (_, i) => (i < 5 ? 1 : 2)),
  );
  expect(refusal).toMatch(/:7: Another pass begins/);
  const { warnings } = await outcome(
    MOTION,
    scan("Time", (_, i) => 5 * i),
  );
  expect(warnings[0]).toMatch(/later rows repeat the first/);
});
