// Seeded runs of commands, jogs, holds and stops at any instant. MPROG_FUZZ=20 makes twenty times as many.
import { describe, expect, test } from "vitest";
import { Random } from "../../src/models/random.js";
import { DEVICE_KINDS, ending, jogFor, openRig, sessionOn, SETTLE } from "./devices-support.js";

const SCALE = Number(process.env.MPROG_FUZZ ?? 1);
const KINDS = SCALE > 1 ? DEVICE_KINDS : DEVICE_KINDS.filter((kind) => /bench|pmac|PVT|C-884|focus/.test(kind));
const SEEDS = Array.from({ length: SCALE }, (_, i) => i + 1);

describe.for(KINDS)("on %s", (kind) => {
  test.for(SEEDS)("no stop, jog or hold loses the position, with seed %d", async (seed) => {
    const [rig, random] = [openRig(kind, { axes: "XY", seed }), new Random(seed, KINDS.indexOf(kind))];
    const stage = await sessionOn(rig, { idles: seed % 2 === 0 });
    const { farMm, feed } = rig;
    const names = rig.machine.axes.slice(0, 2).map(({ name }) => name);
    const pick = (...values) => values[Math.floor(random.uniform(0, values.length))];
    const place = () => (random.uniform(-0.2, 0.2) * farMm).toFixed(5);
    const hasLaser = kind === "bench" || kind === "pmac";
    const commands = [
      () => stage.execute(`G90 G0 ${names.map((name) => name + place()).join(" ")}`),
      () => stage.execute(`G90 G1 ${pick(...names)}${place()} ${feed}\nG4 P20ms\nG1 X${place()}\n${SETTLE}`),
      () => stage.execute(`G91 G1 X${pick(-0.002, 0.002)} F${pick(5, 50)}um/s`),
      () =>
        stage.execute(
          hasLaser ? `G90 G1 X${place()} ${feed}\n${pick("enable", "disable")} feedback\nenable feedback` : "G4 P0",
        ),
      () => stage.step({ [pick(...names)]: pick(-1, 1) * pick(0.00005, 0.003) }),
      () => {
        const velocity = Object.fromEntries(names.map((name) => [name, pick(0, 0.02, 0.2, -0.2) * farMm]));
        return jogFor(rig, stage, { ...velocity, X: velocity.X || 0.01 * farMm }, random.uniform(0, 0.2));
      },
    ];
    for (let count = 0; count < 8; count++) {
      const [seconds, act] = [random.uniform(0, 0.4), pick("stop", "stop", "hold", undefined)];
      const cancels = [rig.clock.after(seconds, () => act && stage[act]())];
      cancels.push(rig.clock.after(seconds + 0.3, () => stage[pick("resume", "stop")]()));
      const result = await pick(...commands)();
      for (const cancel of cancels) cancel();
      stage.jog({ X: 0 });
      stage.resume();
      if (result.diagnostics && !result.interrupted) expect(ending(result)).toBe("ok");
      const restedMm = rig.truth.at(-1);
      expect(ending(await stage.execute(`G91 G0 X${farMm / 100}\n${SETTLE}`))).toBe("ok");
      const { referenceMm } = stage.status();
      names.forEach((name, i) => {
        const trueMm = rig.truth.at(-1)[i];
        expect(Math.abs(trueMm - referenceMm[name])).toBeLessThan(hasLaser ? 0.0002 : rig.nearMm);
        expect(Math.abs(trueMm - restedMm[i] - (i === 0 ? farMm / 100 : 0))).toBeLessThan(1.5 * rig.nearMm);
      });
    }
  });
});
