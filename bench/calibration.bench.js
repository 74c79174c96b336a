// What each calibration buys on the simulator's true position, and how the air correction holds under a real log.
// `node bench/calibration.bench.js rows` gives only the time and the memory that long files take.
import { execFileSync, spawnSync } from "node:child_process";
import { appendFileSync, existsSync, mkdtempSync, rmSync, statSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";

const BIN = resolve(import.meta.dirname, "../dist/mprog.js");
const DATA = resolve(import.meta.dirname, "../../shared/data");
const SPECIMENS = [1, 2, 3];
/** The log's rows are 102 s apart. `node bench/calibration.bench.js 20` replays them more slowly than this. */
const ROW_SECONDS = Number(process.argv[2] ?? 5);
const LOG_ROWS = 2004;

const cwd = mkdtempSync(join(tmpdir(), "mprog-bench-"));

function mprog(...words) {
  const stdio = ["ignore", "pipe", "ignore"];
  return JSON.parse(execFileSync(process.execPath, [BIN, ...words, "--format", "json"], { cwd, stdio }));
}

/** The value of each `expect`, in nanometres, under other noise than the calibrations had. */
function run(...lines) {
  writeFileSync(join(cwd, "test.mprog"), `${lines.flat().join("\n")}\nM2\n`);
  return mprog("run", "test.mprog", "--seed", "2").expectations.map(({ value }) => value);
}

const load = (kind, axis = "X") => `load ${kind} ${axis} "${kind}-${axis}.json"`;
const stops = [7.3, -13.1, -41, 22.2, 45, 31.7, -28.6, -3.9, 14.5, 38.8].flatMap((mm) => [
  `move coarse X${mm} F20mm/s\nG4 P0.1`,
  ...["X", "Y"].map((axis) => `expect position ${axis} <= 1mm`),
]);
const triangle = [10, 0, 5, 0].map((um) => `move fine X${um}um F20um/s`);

function calibrations() {
  const rows = {};
  const note = (name, column, values) => {
    rows[name] ??= { "before, nm": 0, "after, nm": 0 };
    rows[name][column] = Math.max(rows[name][column], ...values);
  };
  for (const specimen of SPECIMENS) {
    writeFileSync(join(cwd, "mprog.toml"), `[simulation]\nspecimen = ${specimen}\n`);
    mprog("calibrate", "hysteresis", "--measure", "--axis", "X", "-o", "hysteresis-X.json");
    for (const axis of "XY") mprog("calibrate", "axis", "--measure", "--axis", axis, "-o", `errormap-${axis}.json`);
    for (const [column, use] of [
      ["before, nm", () => ""],
      ["after, nm", load],
    ]) {
      note(
        "piezo, open loop",
        column,
        run(use("hysteresis"), "disable feedback", triangle, "expect tracking X <= 1mm"),
      );
      const errors = run(use("errormap"), use("errormap", "Y"), stops);
      note(
        "screw alone, X",
        column,
        errors.filter((_, i) => i % 2 === 0),
      );
      note(
        "screw alone, sideways in Y",
        column,
        errors.filter((_, i) => i % 2 === 1),
      );
    }
  }
  console.log(`Peak error, the worst of ${SPECIMENS.length} simulated machines.`);
  console.table(rows);
}

function realData() {
  const { heldOut } = mprog("calibrate", "hysteresis", join(DATA, "hysteresis/picma-minor.csv"));
  const { rmsPercent, peakPercent, straightLine } = heldOut;
  console.log("The second half of a real piezo's record, predicted from the first.");
  console.table({ model: { rmsPercent, peakPercent }, straightLine });

  const log = `air_log = { file = ${JSON.stringify(join(DATA, "air/nmm-lab-log.csv"))}, row_interval = "${ROW_SECONDS}s" }`;
  writeFileSync(join(cwd, "mprog.toml"), `axes = ["X"]\n[simulation]\n${log}\n`);
  mprog("calibrate", "nonlinearity", "--measure", "-o", "nonlinearity-X.json");
  const hold = [
    "G1 X45 F50mm/s",
    "G4 P0.5",
    'mark "held"',
    `G4 P${LOG_ROWS * ROW_SECONDS}s`,
    "expect tracking X <= 1mm",
  ];
  const climate = ["enable edlen", "enable thermal cte=11.5ppm/K"];
  console.log(`Peak error in nm of a tool held at X45 under a real 57-hour log, a row every ${ROW_SECONDS} s.`);
  console.table({
    uncorrected: run(hold)[0],
    "air and heat": run(climate, hold)[0],
    "air, heat and non-linearity": run(climate, load("nonlinearity"), hold)[0],
  });
}

/** A loop that is 12 % wide, and a hold at its foot, so that creep is fitted too. A cycle has 1250 rows. */
function sweepRow(row) {
  const place = row % 1250 < 1000 ? row % 1250 : 0;
  const swing = (place % 500) / 500;
  const um = 40 * swing * (0.76 + 0.24 * swing) + 0.004 * Math.sin(row);
  const [volts, at] = place < 500 ? [150 * swing, um] : [150 - 150 * swing, 40 - um];
  return `${(row / 1000).toFixed(3)},${volts.toFixed(2)},${at.toFixed(3)}`;
}

const noise = (row) => Math.sin(row * 1.1);
const bow = (row, size) => (size * Math.sin((row % 21) / 7) + noise(row)).toFixed(1);

/** By command: its words, a header, a row, and the figure that shows that the file was understood. */
const LONG_FILES = {
  hysteresis: [
    "calibrate hysteresis long.csv --report long.html",
    "time_s,voltage_V,displacement_um",
    sweepRow,
    (it) => `loop ${it.loopWidthPercent.toFixed(1)} %, creep ${it.creepPercentPerDecade.toFixed(1)} %`,
  ],
  "load hysteresis": ["lint load.mprog", "time_s,voltage_V,displacement_um", sweepRow, () => ""],
  nonlinearity: [
    "calibrate nonlinearity long.csv --report long.html",
    "position_nm,cos,sin",
    (row) => `${(row * 5.037).toFixed(1)},${(0.05 + Math.cos(row / 10)).toFixed(4)},${Math.sin(row / 10).toFixed(4)}`,
    (it) => `offset ${it.cosineOffset.toFixed(3)}`,
  ],
  axis: [
    "calibrate axis long.csv --report long.html",
    "target_mm,direction,error_nm",
    (row) => `${2 * (row % 21)},${Math.floor(row / 21) % 2 ? "-" : "+"},${bow(row, 500)}`,
    (it) => `E ${(1e6 * it.systematicErrorMm.both).toFixed(0)} nm`,
  ],
  straightness: [
    "calibrate straightness long.csv --across Y --report long.html",
    "position_mm,reading_nm",
    (row) => `${2 * (row % 21)},${bow(row, 500)}`,
    (it) => `${(1e6 * it.straightnessMm).toFixed(0)} nm`,
  ],
  "motion-errors": [
    "calibrate motion-errors long.csv --unit nm --lx 2mm --ly 30mm --lz 20mm --report long.html",
    "x_mm,A1,B1,C1,A2,B2,A3,B3,C3",
    (row) => `${2 * (row % 21)}${`,${bow(row, 50)}`.repeat(8)}`,
    (it) => `${it.passes} passes`,
  ],
  "air log": [
    "run air.mprog --machine air.toml",
    "air (C),specimen (C),pressure (Pa),humidity (%)",
    (row) => `${(20 + noise(row) / 10).toFixed(3)},20.1,${101_300 + (row % 50)},45.0`,
    () => "",
  ],
};

/** Each command on a tenth of the rows and on all: linear time gives a ratio of ten or less. */
function longFiles() {
  const file = join(cwd, "long.csv");
  const files = {
    "mprog.toml": "",
    "load.mprog": 'load hysteresis X "long.csv"\nM2\n',
    "air.mprog": "G4 P0.1\nM2\n",
    "air.toml": '[simulation]\nair_log = { file = "long.csv", row_interval = "1s" }',
    "usage.cjs": 'process.on("exit", () => require("fs").writeSync(3, JSON.stringify(process.resourceUsage())));',
  };
  for (const [name, text] of Object.entries(files)) writeFileSync(join(cwd, name), text);
  const table = {};
  for (const [name, [words, header, rowAt, figure]] of Object.entries(LONG_FILES)) {
    writeFileSync(file, `${header}\n`);
    let written = 0;
    // Whole passes over the 21 stations.
    const [short, long] = [1_000_020, 10_000_200].map((rows) => {
      for (; written < rows; written += 47_620) {
        appendFileSync(file, Array.from({ length: 47_620 }, (_, i) => `${rowAt(written + i)}\n`).join(""));
      }
      const command = ["--require", "./usage.cjs", BIN, ...words.split(" "), "--format", "json"];
      const { status, output } = spawnSync(process.execPath, command, { cwd, stdio: Array(4).fill("pipe") });
      if (status !== 0) throw new Error(`${words}: ${output[1]}${output[2]}`);
      const { userCPUTime, systemCPUTime, maxRSS } = JSON.parse(output[3]);
      const seconds = (userCPUTime + systemCPUTime) / 1e6;
      return { seconds, megabytes: (maxRSS * 1024) / 1e6, found: figure(JSON.parse(output[1])) };
    });
    table[name] = {
      "file, MB": Math.round(statSync(file).size / 1e6),
      "CPU, s": Number(long.seconds.toFixed(1)),
      "over a million's": Number((long.seconds / short.seconds).toFixed(1)),
      "peak memory, MB": Math.round(long.megabytes),
      found: long.found,
    };
  }
  console.log("Ten million rows.");
  console.table(table);
}

try {
  if (process.argv[2] !== "rows") {
    calibrations();
    if (existsSync(DATA)) realData();
    else console.log("../shared is absent, so the real measurements are left out.");
  }
  longFiles();
} finally {
  rmSync(cwd, { recursive: true });
}
