import { spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { parse } from "csv-parse/sync";

export const PYTHON = "/usr/bin/python3";
export const hasH5py = () => spawnSync(PYTHON, ["-c", "import h5py"]).status === 0;

export const GRATING = '[simulation.sample]\npattern = "grating"\nperiod = "40 um"\n';

/**
 * An ideal stage whose inputs are planes over X and Y, so that the mean over a window is the value at its middle.
 * Once the window after the first `AFTER` has opened, it does what `HARM` says.
 */
export const RIG = `export default function open({ axes }) {
  const [trueMm, nextMm] = [0, 1].map(() => new Float64Array(axes.length));
  const names = JSON.parse(process.env.INPUTS ?? '["plane"]');
  const inputs = Object.fromEntries(names.map((name) => [name, 0]));
  let [opened, harmed] = [0, false];
  return {
    trueMm,
    inputs,
    outputs: { digital: 2, analog: 0 },
    exchange({ coarseMm, piezoVolts, events }, sensors) {
      if (opened > Number(process.env.AFTER) && !harmed) {
        harmed = true;
        if (process.env.HARM !== "beam") process.kill(process.pid, process.env.HARM);
      }
      for (const { value } of events) opened += value;
      trueMm.set(nextMm);
      axes.forEach((_, i) => (nextMm[i] = coarseMm[i] + ((piezoVolts[i] - 75) * 0.04) / 150));
      names.forEach((name, i) => (inputs[name] = 1000 * trueMm[0] + 100000 * trueMm[1] + i));
      sensors.laserMm.set(trueMm);
      if (harmed && process.env.HARM === "beam") sensors.laserMm.fill(NaN);
      sensors.encoderMm.set(coarseMm);
      sensors.airCelsius = sensors.materialCelsius = 20;
      sensors.airPascals = 101325;
      sensors.airHumidityPercent = 50;
    },
  };
}`;

/** By a strict reader, which refuses a row of another length than the header's. */
export function readCsv(folder, name) {
  const cast = (cell, { header }) => (header ? cell : parseFloat(cell));
  return parse(readFileSync(join(folder, name)), { columns: true, cast });
}

export function readJson(folder, name) {
  return JSON.parse(readFileSync(join(folder, name), "utf8"));
}

const READER = `
import h5py, json, sys
def plain(value):
    if hasattr(value, "tolist"): value = value.tolist()
    if isinstance(value, list): return [plain(one) for one in value]
    return value.decode() if isinstance(value, bytes) else None if value != value else value
def tree(node):
    members = {name: tree(node[name]) for name in node} if isinstance(node, h5py.Group) else {"value": plain(node[()])}
    return {**members, **{"@" + name: plain(value) for name, value in node.attrs.items()}}
with h5py.File(sys.argv[1], "r") as file: print(json.dumps(tree(file)))
`;

/** The whole file as h5py reads it, with NaN as null, and the group to which its `default` attributes lead. */
export function readNexus(folder, name) {
  const { stdout, stderr, status } = spawnSync(PYTHON, ["-c", READER, join(folder, name)], { maxBuffer: 1 << 28 });
  if (status !== 0) throw new Error(String(stderr));
  const root = JSON.parse(String(stdout));
  const entry = root[root["@default"]];
  return { root, entry, data: entry[entry["@default"]] };
}
