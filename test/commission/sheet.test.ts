import { mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { checkMachineOutput, watchForEdits, writeMachine } from "../../src/cli/commission/files.js";
import { readSheet } from "../../src/commission/data-sheet.js";
import { lint } from "../../src/index.js";
import { decodeText } from "../../src/lang/decode.js";
import { loadMachine } from "../../src/machine/load.js";
import { folderWith } from "../support/cli.js";

const SHEET = '# Stage 7, 50 µm\naxes = ["X"]\n\n[axis.X] # the long one\nscrew = { lead = "5 mm" } # by the drawing\n';

const mapOf = (errorMm) => ({
  ...{ kind: "errormap", axis: "X" },
  map: { screw: { forward: { atMm: [-50, 50], errorMm: [0, errorMm] } } },
});
const FIRST = {
  keys: { axis: { X: { screw: { lead: "2 mm" }, feed: { jerk: "500 mm/s3" } } }, servo: { delay_ticks: 2 } },
  tables: [mapOf(0.001)],
  notMeasured: ["the air."],
};
const SECOND = { keys: { axis: { X: { piezo: { damping: 0.3 } } } }, tables: [mapOf(0.002)], notMeasured: [] };

function write(folder, from, to, result) {
  const [file, output] = [join(folder, from), join(folder, to)];
  const bytes = readFileSync(file);
  const sheet = readSheet(decodeText(bytes), file, output);
  writeMachine(output, sheet.written(result), bytes);
  return { sheet, output, bytes: readFileSync(output) };
}

test.for([
  ["UTF-8", (text) => Buffer.from(text)],
  ["Notepad's UTF-8", (text) => Buffer.from(`\ufeff${text.replaceAll("\n", "\r\n")}`)],
  ["UTF-16", (text) => Buffer.from(`\ufeff${text}`, "utf16le")],
  ["Latin-1", (text) => Buffer.from(text, "latin1")],
])("a sheet in %s keeps its bytes, but for the values that were measured", async ([, saved]) => {
  const { output, bytes } = write(folderWith({ "s.toml": saved(SHEET) }), "s.toml", "m.toml", FIRST);
  const kept = saved(SHEET.replace("5 mm", "2 mm"));
  expect(bytes.subarray(0, kept.length)).toEqual(kept);
  const { axes, delayTicks } = await loadMachine({ machineFile: output, near: "." });
  expect([axes[0].screw.leadMm, axes[0].feed.jerkMmPerS3, delayTicks]).toEqual([2, 500, 2]);
});

test("commissioning its own output leaves nothing of the time before, but what a copy still names", () => {
  const folder = folderWith({ "m.toml": SHEET });
  const tables = () => readdirSync(folder).filter((name) => name.endsWith(".json"));
  write(folder, "m.toml", "m.toml", FIRST);
  const [firstTable] = tables();
  const { sheet, bytes } = write(folder, "m.toml", "m.toml", SECOND);
  expect([sheet.machine.tables, sheet.machine.delayTicks, sheet.stated.delayTicks]).toEqual([[], 1, 2]);
  const fresh = write(folderWith({ "m.toml": SHEET.replace("5 mm", "2 mm") }), "m.toml", "m.toml", SECOND);
  expect(String(bytes)).toBe(String(fresh.bytes));
  expect(tables()).toHaveLength(1);
  expect(tables()).not.toContain(firstTable);

  writeFileSync(join(folder, "m.toml.bak"), bytes);
  write(folder, "m.toml", "m.toml", FIRST);
  expect(tables()).toHaveLength(2);
});

test("paths still lead to their files from another folder", async () => {
  const paths = `[axis]\ntables.nonlinearity = 'laser.json'\n[simulation]\nair_log = { file = "air/log.csv", row_interval = "1 s" }\n`;
  const folder = folderWith({ "in/s.toml": SHEET + paths, "out/deep/keep": "" });
  const { output } = write(folder, "in/s.toml", "out/deep/m.toml", FIRST);
  const { tables, simulation } = await loadMachine({ machineFile: output, near: "." });
  expect(simulation.airLog.path).toBe(join(folder, "in/air/log.csv"));
  expect(tables.at(-1).path).toBe(join(folder, "in/laser.json"));
  // The map is found beside it; the laser's table never was there.
  const found = await lint("a.mprog", { machine: output, text: "G4 P0.1\nM2" });
  expect(found.filter(({ code }) => code === "unreadable-table")).toMatchObject([{ sourceText: /nonlinearity/ }]);
});

test("a machine file that cannot be written leaves no table behind", () => {
  const folder = folderWith({ "s.toml": SHEET });
  mkdirSync(join(folder, "m.toml"));
  expect(() => write(folder, "s.toml", "m.toml", FIRST)).toThrow(/m\.toml/);
  expect(readdirSync(folder).sort()).toEqual(["m.toml", "s.toml"]);
});

test("an edit that is made while the stage is measured is kept in a copy", () => {
  const output = join(folderWith({ "m.toml": SHEET }), "m.toml");
  const keepEdits = watchForEdits(output);
  expect(keepEdits()).toBeUndefined();
  writeFileSync(output, `${SHEET}# later`);
  expect(readFileSync(keepEdits(), "utf8")).toBe(`${SHEET}# later`);
});

test("the output may be new, the sheet or an earlier output, and no other file", () => {
  const folder = folderWith({ "s.toml": SHEET, "other.toml": SHEET, "rig.mjs": "" });
  write(folder, "s.toml", "m.toml", FIRST);
  const check = (name) => () =>
    checkMachineOutput(join(folder, name), join(folder, "s.toml"), [join(folder, "rig.mjs")]);
  for (const name of ["new.toml", "s.toml", "m.toml"]) expect(check(name)).not.toThrow();
  expect(check("other.toml")).toThrow("was not written by commission");
  expect(check("rig.mjs")).toThrow("another input");
  expect(check("absent/m.toml")).toThrow(/absent/);
});
