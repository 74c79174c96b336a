// A session on emulated devices whose cables and true position a test can see. All of it runs in virtual time.
import { onTestFinished } from "vitest";
import { byAxis } from "../../src/machine/devices.js";
import { initialRetained } from "../../src/session/retained-state.js";
import { connectDevices } from "../../src/session/devices.js";
import { openSession } from "../../src/session/session.js";
import { CYCLE_SECONDS, RIGS } from "../drivers/support/rigs.js";
import { STAGE_KINDS } from "../drivers/support/stages.js";

export const DEVICE_KINDS = ["bench", "pmac", ...STAGE_KINDS];
export const SETTLE = "settle within=1um for=20ms timeout=3s";
const RENEWING_SECONDS = 0.05;

export const ending = ({ ok, fault, diagnostics }) => (ok ? "ok" : JSON.stringify(fault ?? diagnostics));

/** `farMm` is a move that takes a second at `feed`; `nearMm` is how true the stage's own reading is. */
export function openRig(kind, options = {}) {
  const rig = RIGS[kind](options.axes ?? "X", options);
  const coarse = byAxis(rig.machine, "coarse")[0];
  const farMm = coarse ? 0.5 : Math.min(0.1, 0.8 * rig.machine.axes[0].maxMm);
  return Object.assign(rig, {
    ...{ coarse, farMm, feed: `F${farMm}mm/s`, nearMm: coarse ? 0.002 : 0.0002 },
    xMm: () => rig.truth.at(-1)[0],
    /** The true X since then, on every servo cycle. */
    since: (seconds) => rig.truth.slice(Math.round(seconds / CYCLE_SECONDS)).map(([x]) => x),
    at: (mm, action) => rig.when(([x]) => x > mm, action),
    later: (seconds) => new Promise((resolve) => rig.after(seconds, resolve)),
  });
}

/** With `idles`, time runs on between commands too. */
export async function sessionOn(rig, { idles = false, home = false } = {}) {
  // A jog goes by the wall clock too, which must not run ahead when the computer is busy.
  performance.now = () => 100 * rig.clock.now();
  const { machine, ports } = rig;
  const setup = { machine, rig: machine.rig, folder: ".", emulated: false, fast: !idles, seed: 1 };
  const stage = await openSession(setup, await initialRetained(setup), (run) =>
    connectDevices(run, { emulated: false, seed: 1, home, ports, paced: () => false }),
  );
  onTestFinished(() => stage.close().finally(() => delete performance.now));
  return stage;
}

/** Renews a jog for so long, and then falls silent. Resolves at rest, to the time of the last renewal. */
export async function jogFor(rig, stage, velocity, seconds) {
  let renewedSeconds;
  const endSeconds = rig.seconds() + seconds;
  function renew() {
    if (stage.status().state === "fault") return;
    stage.jog(velocity);
    renewedSeconds = rig.seconds();
  }
  renew();
  let ended = false;
  const again = () =>
    rig.clock.after(RENEWING_SECONDS, () => !ended && rig.seconds() < endSeconds && (renew(), again()));
  again();
  await new Promise((resolve) => {
    const remove = stage.on("status", ({ state }) => state !== "jogging" && resolve(remove()));
  });
  ended = true;
  return renewedSeconds;
}
