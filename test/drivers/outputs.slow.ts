// Outputs on devices, as their emulators see them.
import { describe, expect, test } from "vitest";
import { prepareJob } from "../../src/job.js";
import { programFromText } from "../../src/lang/open.js";
import { GRBL_ALONE, PMAC, POINT_TO_POINT } from "../../src/lint/example-machines.js";
import { parseMachine } from "../../src/machine/parse.js";
import { renderSummary } from "../../src/report/summary.js";
import { rehearse } from "./support/rehearsal.js";
import { zaberToml } from "./zaber/support.js";

const NAMES = "\n[outputs.names]\nbeam = { digital = 0, laser = true }\nbrake = { digital = 1, safe = 1 }";
const LASER = "\n[outputs]\nspindle_is_laser = true";
const pmac = (keys) => PMAC.replace('port = "/dev/ttyUSB0"', `$&, baud = 115200, ${keys}`);
const zaber = (mode) => [
  zaberToml(mode, { axes: "X", device: ", digital_outputs = 2" }) + NAMES,
  ({ table }) => table.units[0].outputs.slice(0, 2),
];
const MACHINES = {
  pmac: [pmac('digital_outputs = ["M1", "M2"]') + NAMES, ({ umac }) => [...umac.inside().M.slice(1, 3)]],
  ...{ pvt: zaber("pvt"), streams: zaber("streams"), chain: zaber("none") },
  "pmac's spindle": [pmac('spindle_variable = "P1"') + LASER, ({ umac }) => [umac.inside().P[1]]],
  "grbl's spindle": [GRBL_ALONE + LASER, ({ screws }) => [Number(screws.spindleIsOn)]],
};
const programOf = (text) => programFromText(`${text.replaceAll(" / ", "\n")}\nM2`);

/** Notes each change of the outputs. `each` is called on every tick of the plant, with the changes so far. */
async function run(kind, text, each = undefined) {
  const [toml, read] = MACHINES[kind];
  const [rig, changes] = [rehearse(toml), []];
  let last = "00";
  rig.plant.onTick(() => {
    const [state, { seconds, trueMm }] = [read(rig.devices).join("").padEnd(2, "0"), rig.plant];
    if (state !== last) changes.push({ state: (last = state), seconds, mm: trueMm[0] });
    each?.(rig, changes);
  });
  const { result } = await rig.run(programOf(text));
  return { result, changes, states: changes.map(({ state }) => state).join(" ") };
}

/** Holds for a second, from 0.2 s after the first change. */
function hold({ operator, plant }, [first]) {
  operator.holding = plant.seconds > first?.seconds + 0.2 && plant.seconds < first?.seconds + 1.2;
}

describe("from a controller's queue", () => {
  test.for([
    ["pmac", 0.001],
    ["pvt", 0.002],
  ])("%s sets them where their moves start, and slows for none", async ([kind, withinMm]) => {
    const { result, changes, states } = await run(kind, "G1 X0.25 F2mm/s / M62 P0 / X0.31 / M63 P0 / X0.6");
    expect([result.ok, states]).toEqual([true, "10 00 01"]);
    [0.25, 0.31].forEach((mm, i) => expect(Math.abs(changes[i].mm - mm)).toBeLessThan(withinMm));
    expect(Math.abs(changes[1].seconds - changes[0].seconds - 0.03)).toBeLessThan(0.001);
  });

  test.for(["pmac", "pvt"])("%s makes them safe after a stop, and drops those to come", async (kind) => {
    const stop = ({ operator, plant }) => void (operator.stopping ||= plant.trueMm[0] > 0.1);
    expect((await run(kind, "M62 P0 / G1 X0.9 F2mm/s / M63 P0 / X0.95 / M62 P0 / X1", stop)).states).toBe("10 00 01");
  });
});

test.for(["pmac", "pvt", "streams", "chain"])("%s triggers each point of a step scan", async (kind) => {
  const { result, changes, states } = await run(kind, "scan line X length=0.1mm points=3 dwell=20ms trigger=beam");
  expect([result.ok, states]).toEqual([true, "10 00 10 00 10 00 01"]);
  for (const point of [0, 1, 2]) {
    const [rise, fall] = changes.slice(2 * point);
    for (const { mm } of [rise, fall]) expect(Math.abs(mm - 0.05 * point)).toBeLessThan(0.01);
    expect(fall.seconds - rise.seconds).toBeGreaterThanOrEqual(0.02);
  }
});

test.for([
  ["pmac", "M62 P0 / G1 X0.8 F60"],
  ["pvt", "M62 P0 / G1 X0.8 F60"],
  ["chain", "M64 P0 / G1 X0.8 F60"],
  ["pmac's spindle", "M3 S1 / G1 X0.8 F60"],
  ["grbl's spindle", "M3 S100 / G1 X0.8 F60"],
  ["grbl's spindle", "M3 S100 / G4 P0.5"],
])("a laser on %s is dark in a hold of %j, and lit again", async ([kind, text]) => {
  const { result, changes, states } = await run(kind, text, hold);
  expect([result.ok, states.slice(0, 11)]).toEqual([true, "10 00 10 00"]);
  const [dark, lit] = [1, 2].map((i) => changes[i].seconds - changes[0].seconds);
  expect(dark).toBeLessThan(0.7);
  expect(lit).toBeGreaterThanOrEqual(1.2);
});

test.for([
  ["pmac", "M62 P0"],
  ["pvt", "M62 P0"],
  ["streams", "M64 P0"],
  ["chain", "M64 P0"],
  ["pmac's spindle", "M3 S1"],
])("a laser on %s goes dark as a stop begins, with the stage still at speed", async ([kind, on]) => {
  const places = [];
  function stop({ operator, plant }) {
    operator.stopping ||= plant.trueMm[0] > 0.3;
    places.push([plant.seconds, plant.trueMm[0]]);
  }
  const { changes, states } = await run(kind, `${on} / G1 X0.9 F2mm/s`, stop);
  expect(states.slice(0, 5)).toBe("10 00");
  const [[fromSeconds, fromMm], [toSeconds, toMm]] = [-0.002, 0].map((after) =>
    places.find(([seconds]) => seconds >= changes[1].seconds + after),
  );
  expect((toMm - fromMm) / (toSeconds - fromSeconds)).toBeGreaterThan(1.5);
});

test("a PMAC sets analogue outputs at once and from its queue, and makes them safe", async () => {
  const rig = rehearse(`${pmac('analog_outputs = ["M1", "M2"]')}\n[outputs.names]\nbias = { analog = 1, safe = 7 }`);
  const changes = [{ state: "0,0" }];
  rig.plant.onTick(() => {
    const state = rig.devices.umac.inside().M.slice(1, 3).join();
    if (state !== changes.at(-1).state) changes.push({ state, mm: rig.plant.trueMm[0] });
  });
  const { result } = await rig.run(programOf("M68 E1 Q2500 / G1 X0.25 F2mm/s / M67 E0 Q125 / X0.5"));
  expect([result.ok, changes.map(({ state }) => state).join(" ")]).toEqual([true, "0,0 0,2500 125,2500 125,7 0,7"]);
  expect(Math.abs(changes[2].mm - 0.25)).toBeLessThan(0.001);
});

test("a Grbl that is not in laser mode, or a Zaber with too few outputs, is refused", async () => {
  const grbl = rehearse(GRBL_ALONE + LASER);
  grbl.devices.screws.board.settings[32] = 0;
  expect(await grbl.problems()).toEqual([expect.stringContaining("Send it $32=1")]);
  const table = rehearse(MACHINES.pvt[0]);
  table.devices.table.units[0].outputs.length = 1;
  expect((await table.run(programOf("G0 X1"))).result.fault.message).toMatch(/has 1 digital outputs/);
});

test.for([
  ["M64 P0", GRBL_ALONE, /cannot set an output: none of its devices/],
  ["M64 P0", PMAC, /\[devices.*no .*digital_outputs/],
  ["M64 P2", MACHINES.pmac[0], /no digital output 2: it has 2/],
  ["M68 E0 Q1", MACHINES.pvt[0], /no analogue output 0: it has none/],
  ["M62 P0 / G1 X1 F60", MACHINES.streams[0], /cannot set an output in motion/],
  ["enable pulses output=0 every=1um width=1us / G1 X1 F60", MACHINES.pmac[0], /cannot give pulses/],
  ["scan line X length=1mm points=2 dwell=1s trigger=0", POINT_TO_POINT, /cannot trigger/],
  ["G1 X0.5 F60 / M62 P0 / X0.502 / M63 P0 / X1", MACHINES.pvt[0], /changes twice within .* 10 ms/],
])("lint refuses %j where a machine cannot do it", async ([text, toml, message]) => {
  const { diagnostics } = await prepareJob(programOf(text), parseMachine(toml, "mprog.toml"));
  expect(diagnostics.find(({ severity }) => severity === "error").message).toMatch(message);
});

test.for([
  [GRBL_ALONE + NAMES, /0 digital and 0 analogue/],
  [PMAC + LASER, /No device has a spindle/],
  [pmac('digital_outputs = ["M99"]'), /M99 is named for two/],
])("a machine file cannot promise outputs that its devices lack", ([toml, message]) => {
  expect(() => parseMachine(toml, "mprog.toml")).toThrow(message);
});

test("the summary gives no voltage for an axis that has no piezo", async () => {
  const rig = rehearse(MACHINES.pvt[0]);
  const { result } = await rig.run(programOf("G0 X0.01"));
  expect(renderSummary(result, { file: "a", color: false, machine: rig.machine })).toMatch(/^ {2}X .* nm +none$/m);
});

test("a PMAC that stops by itself has its laser put out first, once a poll has shown that", async () => {
  let [lostSeconds, cables] = [];
  function loseBeam(rig) {
    cables = rig.cables;
    if (rig.plant.trueMm[0] > 0.3) [rig.plant.beamBlocked, lostSeconds] = [true, lostSeconds ?? rig.plant.seconds];
  }
  const { result, changes, states } = await run("pmac", "M62 P0 / G1 X0.9 F2mm/s", loseBeam);
  expect([result.fault.code, states]).toEqual(["laser-lost", "10 00 01"]);
  expect(changes[1].seconds - lostSeconds).toBeLessThan(0.15);
  expect(Object.values(cables)[0].sent).toMatch(/M1=0[^]{1,8}&\d+H/);
});
