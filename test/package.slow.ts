// The package as a user gets it, installed outside the checkout.
import { execFileSync } from "node:child_process";
import { cpSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { folderWith, ROOT } from "./support/cli.js";

const QUIETLY = ["--prefer-offline", "--no-audit", "--no-fund", "--silent"];
const CONSUMER = `import { compile, connect, type Diagnostic, type IrRecord, lint, type OpenRig, run, type RunResult } from "mprog";
const records: IrRecord[] = await compile("a.mprog");
const found: Diagnostic[] = await lint("a.mprog");
const rig: OpenRig = ({ axes }) => ({ exchange: (command, sensors) => sensors.laserMm.fill(axes.length).set(command.coarseMm) });
const result: RunResult = await run("a.mprog", { rig });
export const xs: number[] = records.flatMap((record) => (record.op === "line" ? record.to.x : []));
export const figures = [found[0].line, result.axes.X?.trackingPeakNm];
await using stage = await connect();
export const xMm: number | undefined = (await stage.execute("G0 X1")).finalMm.X;
// @ts-expect-error A dwell goes nowhere.
records.map((record) => record.op === "dwell" && record.to);
`;

function command(cwd, program, ...args) {
  return execFileSync(program, args, { cwd, encoding: "utf8", stdio: "pipe" });
}

/** A new repository of the checkout's files as they stand. */
function repository() {
  const folder = folderWith();
  for (const file of command(ROOT, "git", "ls-files", "-z").split("\0").filter(Boolean)) {
    cpSync(join(ROOT, file), join(folder, file));
  }
  command(folder, "git", "init");
  command(folder, "git", "add", ".");
  command(folder, "git", "-c", "user.name=test", "-c", "user.email=test@example.com", "commit", "-m", "All");
  return folder;
}

function install(source) {
  const folder = folderWith({ "package.json": '{ "type": "module" }', "consumer.ts": CONSUMER });
  command(folder, "npm", "install", ...QUIETLY, source);
  expect(command(folder, "npx", "mprog", "run", "node_modules/mprog/programs/align.mprog")).toContain("PASSED");
  return folder;
}

test("from npm pack, the command runs, the library runs, and a consumer's tsc accepts its types", () => {
  const packed = join(folderWith(), "packed");
  mkdirSync(packed);
  const name = command(ROOT, "npm", "pack", "--silent", "--ignore-scripts", "--pack-destination", packed).trim();
  const folder = install(join(packed, name.split("\n").at(-1)));
  const script = 'import { simulate } from "mprog"; console.log((await simulate("a", { text: "G4 P1\\nM2" })).seconds)';
  expect(command(folder, process.execPath, "--input-type=module", "-e", script)).toBe("1\n");
  writeFileSync(join(folder, "scan.mprog"), "scan line X length=1um points=2 dwell=1ms\nM2\n");
  command(folder, "npx", "mprog", "run", "scan.mprog", "--capture", "scan.h5");
  expect(readFileSync(join(folder, "scan.h5"), "latin1").slice(1, 4)).toBe("HDF");
  const options = ["--strict", "--noEmit", "--module", "nodenext", "--target", "es2022", "consumer.ts"];
  expect(command(folder, join(ROOT, "node_modules/.bin/tsc"), ...options)).toBe("");
});

test("from a git URL, the command runs", () => {
  const folder = install(`git+file://${repository()}`);
  expect(readFileSync(join(folder, "node_modules/mprog/dist/types/index.d.ts"), "utf8")).toContain("simulate");
});
