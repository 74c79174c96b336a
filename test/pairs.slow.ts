// Features that were built apart, used together.
import { expect, test } from "vitest";
import { designSags } from "../src/lang/form-table.js";
import { compile, run, simulate } from "../src/index.js";
import { Planner } from "../src/runtime/planner/planner.js";
import { openSimulator } from "../src/drivers/sim/simulator.js";
import { REFERENCE_MACHINE } from "../src/machine/reference.js";
import { chordsOf, SHAPES } from "./runtime/planner/chords.js";
import { blend } from "./runtime/planner/support.js";
import { session } from "./session/support.js";
import { folderWith } from "./support/cli.js";

const CHORDS = chordsOf(SHAPES.circle(0.2), 150, 2).map(({ to }) => `X${to.x} Y${to.y}`);
const PATHS = {
  "fitted chords": `G64 P0.3um\nG1 F2mm/s\n${CHORDS.join("\n")}`,
  splines: "G1 X0.1 F2mm/s\nG5 X0.5 Y0.1 I0.2 J0 P-0.2 Q0\nG5.2 P1\nX0.7 Y0.1 P0.7\nX0.7 Y0.3 P1\nG5.3",
};
const pulsed = (path) => `enable pulses output=0 every=10um width=20us\n${path}\ndisable pulses\nM2\n`;

/** The reference machine as a rig module, which calls `onTick` with the number of each exchange. */
function rigWith(onTick) {
  const simulator = openSimulator(REFERENCE_MACHINE, 1);
  let tick = 0;
  return () => ({
    outputs: { digital: 1, analog: 0 },
    exchange(command, sensors) {
      simulator.exchange(command, sensors);
      onTick(++tick);
    },
  });
}

test.for(Object.keys(PATHS))(
  "in a session, %s keep their pulses through a hold and restart after a stop",
  async (name) => {
    const folder = folderWith({ "a.mprog": pulsed(PATHS[name]) });
    let [elapsed, actions] = [0, {}];
    const stage = await session({ folder, rig: rigWith(() => actions[++elapsed]?.()) });
    async function runWith(atTicks) {
      await stage.execute("G0 X0 Y0");
      [elapsed, actions] = [0, atTicks];
      return stage.run("a.mprog");
    }
    const plain = await runWith({});
    const endMm = stage.status().referenceMm;
    const held = await runWith({
      600: () => stage.hold(),
      2500: () => stage.resume(),
      2900: () => stage.override(0.5),
    });
    expect(held).toMatchObject({ ok: true, pulses: plain.pulses });
    expect(plain.pulses).toBeGreaterThan(50);
    expect(held.seconds).toBeGreaterThan(plain.seconds + 0.3);

    const stopped = await runWith({ 2000: () => stage.stop() });
    expect(stopped.interrupted).toBe(true);
    expect((await stage.run("a.mprog", { fromLine: stopped.lastLine })).ok).toBe(true);
    expect(stage.status().referenceMm).toEqual(endMm);
  },
);

test("a plan that is prepared first is the same plan, and reads nothing more as it runs", () => {
  const records = [blend(2e-4), ...chordsOf(SHAPES.spiral(2), 5000, 20)];
  function plan(prepared) {
    let read = 0;
    function* counted() {
      for (; read < records.length; read++) yield records[read];
    }
    const planner = new Planner(counted(), REFERENCE_MACHINE);
    planner.prepare(prepared);
    const [readFirst, xMm] = [read, []];
    while (planner.next() !== "end") xMm.push(planner.positionMm[0]);
    return { readFirst, xMm };
  }
  const { xMm } = plan(0);
  expect(plan(3000).xMm).toEqual(xMm);
  expect(plan(10_000)).toEqual({ readFirst: records.length, xMm });
});

test("a rig module gets the motion and the pulses of the dry run, though its plan is prepared first", async () => {
  const text = pulsed(`${PATHS["fitted chords"]}\n${PATHS.splines}`);
  const { seconds, pulses } = await simulate("a.mprog", { text });
  expect(await run("a.mprog", { text, rig: rigWith(() => {}) })).toMatchObject({ ok: true, seconds, pulses });
});

test("a form table holds from command to command, but a program loads its own", async () => {
  const cut = "asphere radius=-3mm from=0.2mm to=0mm tool=0.5mm feed=1mm/s";
  const design = (await compile("a.mprog", { text: `${cut}\nM2` })).at(-1);
  const table = {
    ...{ format: "mprog-form", version: 1, fromMm: 0.2, toMm: 0, toolRadiusMm: 0.5, shiftMm: 0.002, traces: [] },
    ...{ designSagMm: designSags(design), correctionMm: [0, 0, 0, 0], measuredMm: [0, 0, 0, 0] },
  };
  const stage = await session({
    folder: folderWith({ "form.json": JSON.stringify(table), "a.mprog": `${cut}\nM2\n` }),
  });
  await stage.execute('load form "form.json"');
  expect((await stage.execute(cut)).forms[0].fromCorrectedPath).toBe(true);
  expect(stage.status().referenceMm.X).toBeCloseTo(0.002, 9);
  expect((await stage.run("a.mprog")).ok).toBe(true);
  expect(stage.status().referenceMm.X).toBeCloseTo(0, 9);
});
