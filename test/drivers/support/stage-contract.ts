// What a program and its operator may count on with any maker's stage, with or without a sensor. Judged on the
// simulated stage's truth.
import { expect, test } from "vitest";
import { Link } from "../../../src/drivers/link/link.js";
import { DRIVERS } from "../../../src/drivers/table.js";
import { programFromText } from "../../../src/lang/open.js";
import { byAxis } from "../../../src/machine/devices.js";
import { fromLine } from "../../../src/runtime/restart.js";
import { jamScrew } from "./faults.js";
import { CYCLE_SECONDS, RIGS } from "./rigs.js";
import { COUNTS_STEPS } from "./stages.js";

const STRANGERS = {
  "a silent device": ["", ""],
  Grbl: ["error:1\r\n", ""],
  "a device that streams": ["", "$GPGGA,092750.000,5321.6802,N\r\n"],
  "the wrong baud rate": ["\xf8\x80", "\xfe\x00\x98\xe6\x80\x78\xf8\x06"],
};

/** `farMm` is a move that takes a second at `feed`; `nearMm` is how true the stage's own reading is. */
export function openStage(kind, options) {
  const rig = RIGS[kind](undefined, options);
  const [coarse, sensor] = ["coarse", "sensor"].map((role) => byAxis(rig.machine, role)[0]);
  const farMm = coarse ? 0.5 : 0.8 * rig.machine.axes[0].maxMm;
  return Object.assign(rig, {
    ...{ farMm, feed: `F${farMm}mm/s`, nearMm: coarse ? 0.002 : 0.0002, hasSensor: !!sensor },
    start: (source, observers) =>
      rig.run(typeof source === "string" ? programFromText(`${source}\nM2`) : source, observers),
    missMm: (x) => Math.abs(rig.truth.at(-1)[0] - x),
    crossingSeconds: (mm) => CYCLE_SECONDS * rig.truth.findIndex(([x]) => x > mm),
    at: (share, action) => rig.when(([x]) => x > share * farMm, action),
  });
}

const ending = ({ result }) => (result.ok ? "ok" : JSON.stringify(result.fault));
const SETTLE = "settle within=1um for=20ms timeout=3s";

/** What each device says of itself, which includes its speeds. */
function describeAll({ machine, ports, clock }, drivers) {
  return clock.run(
    Promise.all(
      machine.devices.map(async (spec, i) => {
        const link = new Link(await ports.open(spec.port), clock, spec.title);
        return drivers[i].describe?.(link, spec).finally(() => link.close());
      }),
    ),
  );
}

export function quickContract(kind) {
  test("steps, settles, and says what it was judged on", async () => {
    const rig = openStage(kind);
    const toMm = Math.min(0.04, rig.farMm);
    const run = await rig.start(`G1 X${toMm} ${rig.feed}\n${SETTLE}\nexpect position X <= 1um`);
    expect([ending(run), run.result.judgedOn]).toEqual(["ok", rig.hasSensor ? "laser" : "devices"]);
    expect(Math.abs(run.result.finalMm.X - toMm)).toBeLessThan(0.0005);
    expect(rig.missMm(toMm)).toBeLessThan(rig.nearMm);
  });
}

export function fullContract(kind) {
  const { machine } = openStage(kind);
  const screw = byAxis(machine, "coarse")[0];
  const [first] = machine.devices;

  test("keeps to a feed, halves it with an override, and leaves the device's settings as it found them", async () => {
    const rig = openStage(kind);
    const drivers = await Promise.all(machine.devices.map(({ driver }) => DRIVERS[driver].driver()));
    const before = await describeAll(rig, drivers);
    const { farMm } = rig;
    const secondsFor = (from, to) => rig.crossingSeconds(to * farMm) - rig.crossingSeconds(from * farMm);
    rig.at(0.3, () => (rig.operator.feedOverride = 0.5));
    expect(ending(await rig.start(`G1 X${farMm} F${farMm / 2}mm/s`))).toBe("ok");
    expect(secondsFor(0.1, 0.3)).toBeCloseTo(0.4, 1);
    expect(secondsFor(0.75, 0.95)).toBeCloseTo(0.8, 1);
    expect(await describeAll(rig, drivers)).toEqual(before);
  });

  test("adds up a hundred moves of 10 nm", async () => {
    const run = await openStage(kind).start(`G91\no1 repeat [100]\nG1 X0.00001 F0.6\no1 endrepeat\n${SETTLE}`);
    expect(ending(run)).toBe("ok");
    expect(Math.abs(run.result.finalMm.X - 0.001)).toBeLessThan(Math.max(0.00015, 0.51 / (screw?.stepsPerMm ?? 1e6)));
  });

  test("holds, and goes on to the end", async () => {
    const rig = openStage(kind);
    let held;
    rig.at(0.1, () => {
      rig.operator.holding = true;
      rig.after(1.2, () => {
        held = [rig.truth.at(-0.1 / CYCLE_SECONDS)[0], rig.truth.at(-1)[0]];
        rig.operator.holding = false;
      });
    });
    expect(ending(await rig.start(`G1 X${rig.farMm} ${rig.feed}\n${SETTLE}`))).toBe("ok");
    // A stream has no hold of its own, so what has been sent ahead runs out.
    expect(held[1]).toBeLessThan((first.driver === "zaber" && !first.can.targets ? 0.95 : 0.25) * rig.farMm);
    expect(Math.abs(held[1] - held[0])).toBeLessThan(rig.nearMm / 2);
    expect(rig.missMm(rig.farMm)).toBeLessThan(rig.nearMm);
  });

  test("stops, is told where, and restarts on a later line from there", async () => {
    const rig = openStage(kind);
    rig.at(0.3, () => (rig.operator.stopping = true));
    const program = programFromText(
      `G1 X${rig.farMm / 10} ${rig.feed}\nG1 X${rig.farMm}\nG1 X${-rig.farMm / 10}\n${SETTLE}\nM2`,
    );
    const { result, status } = await rig.start(program);
    expect([status, result]).toMatchObject([130, { interrupted: true, fault: null, lastLine: 2 }]);
    await rig.wait(0.1);
    expect(result.finalMm.X).toBeLessThan(0.45 * rig.farMm);
    expect(rig.missMm(result.finalMm.X)).toBeLessThan(Math.max(rig.nearMm, 0.001));
    rig.operator.stopping = false;
    expect(ending(await rig.start(fromLine(program, 3, machine)))).toBe("ok");
    expect(rig.missMm(-rig.farMm / 10)).toBeLessThan(rig.nearMm);
  });

  test.for(Object.keys(STRANGERS).filter((name) => name !== first.title))(
    "names the likely cause within seconds, with %s on its port",
    async (name) => {
      const [rig, [answer, unasked]] = [openStage(kind), STRANGERS[name]];
      const cable = rig.cables[first.name];
      cable.toHost = () => {};
      cable.toDevice = () => rig.clock.after(0.005, () => cable.inject(answer));
      const talk = () => rig.clock.after(0.01, () => (cable.inject(unasked), talk()));
      talk();
      rig.plant.stop();
      await expect(rig.connect()).rejects.toThrow(new RegExp(`mem/${first.name}.*baud`));
      expect(rig.clock.now()).toBeLessThan(7);
    },
  );
  if (!screw) return;

  test("after a power cycle moves nothing until it is homed, and then finds the same zero", async () => {
    const rig = openStage(kind);
    await rig.start(`G0 X0.1`);
    rig.devices[first.name].reset();
    await rig.wait(6);
    const { result } = await rig.start("G0 X0.2");
    expect(result.fault).toMatchObject({
      code: "not-ready",
      message: expect.stringMatching(/homed.*--home|`mprog home`/),
    });
    expect(rig.missMm(0.1)).toBeLessThan(0.03);
    await rig.home();
    expect(ending(await rig.start(`G0 X0.2\n${SETTLE}`))).toBe("ok");
    expect(rig.missMm(0.2)).toBeLessThan(0.003);
  });

  test.skipIf(COUNTS_STEPS.test(kind)).for([0.1, 0.98])("takes a jam at %d of a move for a fault", async (share) => {
    const rig = openStage(kind);
    rig.at(share, () => jamScrew(rig));
    const { result, status } = await rig.start(`G4 P0\nG1 X${rig.farMm} ${rig.feed}\nG4 P10ms`);
    expect([status, result.fault?.line]).toEqual([3, 2]);
    expect(result.seconds).toBeLessThan(6);
  });
  if (first.coarse.length < 2 || first.driver === "grbl") return;

  test("says within seconds which stage is missing", async () => {
    const rig = openStage(kind, {
      emulated: { alter: (it) => ((it.axes = it.axes.toSpliced(1, 1)), delete it.axis.Y) },
    });
    expect((await rig.start("G0 Y0.1")).result.fault.message).toMatch(/axis\.Y\.coarse\.channel|Device 2 .* chain/);
    expect(rig.clock.now()).toBeLessThan(7);
  });
}
