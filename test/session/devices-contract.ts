// What a session's client may count on with any devices. Judged on the simulated stage's truth.
import { expect, test } from "vitest";
import { CYCLE_SECONDS } from "../drivers/support/rigs.js";
import { ending, jogFor, openRig, sessionOn, SETTLE } from "./devices-support.js";

const spread = (values) => values.reduce((a, b) => Math.max(a, b)) - values.reduce((a, b) => Math.min(a, b));

async function open(kind, options) {
  const rig = openRig(kind, options);
  return [rig, await sessionOn(rig, options)];
}

export function quickContract(kind) {
  test("goes on from each command, and from where a stop has left it", async () => {
    const [rig, stage] = await open(kind);
    const { farMm, nearMm } = rig;
    expect(ending(await stage.execute(`G1 X${farMm / 20} ${rig.feed}`))).toBe("ok");
    rig.at(0.15 * farMm, () => stage.stop());
    expect(await stage.execute(`G91 G1 X${0.9 * farMm}`)).toMatchObject({ interrupted: true, fault: null });
    const stoppedMm = rig.xMm();
    expect(stoppedMm).toBeLessThan(0.35 * farMm);
    expect(ending(await stage.execute(`G1 X${farMm / 20}\n${SETTLE}`))).toBe("ok");
    expect(Math.abs(rig.xMm() - stoppedMm - farMm / 20)).toBeLessThan(nearMm);
    expect(Math.abs(rig.xMm() - stage.status().positionMm.X)).toBeLessThan(nearMm);
  });
}

export function hostDeathContract(kind) {
  test("goes only a short way if the host dies in mid-jog", async () => {
    // The travel is long enough for the stage to go on for many seconds.
    const [rig, stage] = await open(kind);
    const [{ maxMm, velocityMmPerS }, [first]] = [rig.machine.axes[0], rig.machine.devices];
    const mmPerS = Math.min(velocityMmPerS, maxMm / 6, 2);
    let diedMm;
    rig.at(0.3 * mmPerS, () => {
      for (const cable of Object.values(rig.cables)) cable.toDevice = () => {};
      diedMm = rig.xMm();
    });
    await jogFor(rig, stage, { X: mmPerS }, 5);
    await rig.wait(1);
    expect(spread(rig.since(rig.seconds() - 0.2))).toBeLessThan(rig.nearMm);
    expect((rig.xMm() - diedMm) / mmPerS).toBeLessThan(first.driver === "pmac" ? 0.8 : 0.5);
  });
}

export function fullContract(kind) {
  const { machine, coarse } = openRig(kind);
  const [{ feed }, [first]] = [machine.axes[0], machine.devices];

  test("holds, resumes, scans, homes and lets go", async () => {
    const [rig, stage] = await open(kind, { travelMm: [-1, 1.5] });
    const { farMm, nearMm } = rig;
    let heldMm;
    rig.at(0.02 * farMm, () => {
      stage.hold();
      rig.after(0.9, () => ((heldMm = rig.since(rig.seconds() - 0.1)), stage.resume()));
    });
    expect(ending(await stage.execute(`G1 X${0.8 * farMm} ${rig.feed}`))).toBe("ok");
    expect(spread(heldMm)).toBeLessThan(nearMm / 2);
    expect(heldMm[0]).toBeLessThan(0.75 * farMm);

    const scan = await stage.scan(`scan line X length=${farMm / 50}mm points=3 dwell=20ms within=1um`);
    expect(ending(scan)).toBe("ok");
    expect(scan.points.map(({ values }) => +(values.X_measured_mm / farMm).toFixed(2))).toEqual([0.8, 0.81, 0.82]);
    const { seconds } = stage.status();
    expect(ending(await stage.home())).toBe("ok");
    expect(Math.abs(rig.xMm())).toBeLessThan(1.5 * nearMm);
    expect(stage.status().seconds).toBeGreaterThan(seconds);
    await stage.close();
    expect(Object.values(rig.cables).some(({ isOpen }) => isOpen)).toBe(false);
  });

  test("begins where the last session left the stage, without a move", async () => {
    const [rig, before] = await open(kind);
    await before.execute(`G1 X${rig.farMm / 4} ${rig.feed}\n${SETTLE}`);
    await before.close();
    const seconds = rig.seconds();
    const stage = await sessionOn(rig);
    // A piezo under a sensor makes trial steps of 250 nm.
    expect(spread(rig.since(seconds))).toBeLessThan(0.0005);
    expect(Math.abs(stage.status().positionMm.X - rig.xMm())).toBeLessThan(rig.nearMm);
    expect(ending(await stage.execute(`G91 G1 X${rig.farMm / 10} ${rig.feed}\n${SETTLE}`))).toBe("ok");
    expect(Math.abs(rig.xMm() - 0.35 * rig.farMm)).toBeLessThan(rig.nearMm);
  });

  test("slows within 0.25 s of a jog's last renewal", async () => {
    const [rig, stage] = await open(kind);
    const mmPerS = rig.farMm / 2;
    const renewedSeconds = await jogFor(rig, stage, { X: mmPerS }, 0.6);
    expect(stage.status()).toMatchObject({ state: "idle", fault: null });
    await rig.wait(0.1);
    const afterMm = rig.since(renewedSeconds);
    expect(afterMm[0]).toBeGreaterThan(0.25 * mmPerS);
    const brakingSeconds = Math.max(0.05, mmPerS / feed.accelerationMmPerS2);
    expect(spread(rig.since(renewedSeconds + 0.25))).toBeLessThan((mmPerS * brakingSeconds) / 2 + rig.nearMm);
    expect(Math.abs(stage.status().positionMm.X - rig.xMm())).toBeLessThan(rig.nearMm);
    if (first.can.targets) return;
    const speeds = [0.35, 0.4, 0.45, 0.5].map((seconds) => {
      const xMm = rig.since(renewedSeconds - 0.55 + seconds);
      return (xMm[0.05 / CYCLE_SECONDS] - xMm[0]) / 0.05 / mmPerS;
    });
    for (const share of speeds) expect(share).toBeCloseTo(1, 0.7);
  });

  test("jogs to the limit of its travel, rests there, and comes back", async () => {
    const [rig, stage] = await open(kind, { travelMm: [-1, 1.5] });
    const limitMm = rig.machine.axes[0].maxMm;
    await stage.execute(`G0 X${limitMm - rig.farMm / 5}`);
    await jogFor(rig, stage, { X: rig.farMm }, 2);
    expect(stage.status()).toMatchObject({ state: "idle", referenceMm: { X: limitMm } });
    await jogFor(rig, stage, { X: -rig.farMm }, 0.2);
    expect(stage.status().state).toBe("idle");
    expect(rig.xMm()).toBeLessThan(limitMm - rig.farMm / 20);
  });
  if (!coarse) return;

  test("stays stopped after a refusal, and goes on from there after a reset", async () => {
    const [rig, stage] = await open(kind);
    await stage.execute(`G1 X${rig.farMm / 10} ${rig.feed}`);
    rig.devices[first.name].refuseNext();
    expect((await stage.execute(`G1 X${rig.farMm / 5}`)).fault?.code).toBe("device-refused");
    await expect(stage.execute("G0 X0")).rejects.toThrow(/stopped for a fault/);
    const seconds = rig.seconds();
    expect((await stage.reset()).state).toBe("idle");
    expect(spread(rig.since(seconds))).toBeLessThan(0.0005);
    expect(ending(await stage.execute(`G1 X${rig.farMm / 4} ${rig.feed}\n${SETTLE}`))).toBe("ok");
    expect(Math.abs(rig.xMm() - rig.farMm / 4)).toBeLessThan(rig.nearMm);
  });

  test("notices a power cycle between commands, and then only homing leads on", async () => {
    const [rig, stage] = await open(kind, { idles: true, travelMm: [-1, 1.5] });
    await stage.execute("G0 X0.1");
    rig.devices[first.name].reset();
    await new Promise((resolve) => stage.on("status", ({ state }) => state === "fault" && resolve()));
    await expect(stage.reset()).rejects.toThrow(/[Hh]ome/);
    await stage.close();
    await rig.wait(6);

    const unhomed = await sessionOn(rig);
    expect(unhomed.status()).toMatchObject({ state: "fault", fault: { code: "not-ready" } });
    await expect(unhomed.reset()).rejects.toThrow(/home/);
    expect(Math.abs(rig.xMm() - 0.1)).toBeLessThan(0.03);
    expect(ending(await unhomed.home())).toBe("ok");
    expect(ending(await unhomed.execute(`G0 X0.2\n${SETTLE}`))).toBe("ok");
    expect(Math.abs(rig.xMm() - 0.2)).toBeLessThan(0.003);
  });
}
