// Each maker's stage behind a socket on the loopback address, in real time: a controller's own, or a serial converter's.
import { expect, onTestFinished, test } from "vitest";
import { serve } from "../../src/drivers/emulation/serve.js";
import { listenOnLoopback } from "../../src/drivers/link/tcp-port.js";
import { openSimulator } from "../../src/drivers/sim/simulator.js";
import { prepareJob, runJob } from "../../src/job.js";
import { programFromText } from "../../src/lang/open.js";
import { parseMachine } from "../../src/machine/parse.js";
import { FIRST_KINDS, stageToml } from "./support/stages.js";

const networked = (kind, paths) =>
  parseMachine(
    stageToml(kind, ({ devices }) => {
      for (const [name, device] of Object.entries(devices)) device.port = paths?.get(name) ?? "tcp://127.0.0.1:1";
    }),
    "mprog.toml",
  );

test.for(FIRST_KINDS)("%s steps and settles over TCP", async (kind) => {
  // This machine's port is only a name: the emulator is served on a free one.
  const emulated = networked(kind);
  const serving = await serve(emulated, openSimulator(emulated, 1), undefined, listenOnLoopback);
  onTestFinished(() => serving.close());
  const program = programFromText("G1 X0.04 F0.1mm/s\nsettle within=1um for=20ms timeout=5s\nM2");
  const result = await runJob(await prepareJob(program, networked(kind, serving.paths)));
  expect(result.fault).toBeNull();
  expect(Math.abs(result.finalMm.X - 0.04)).toBeLessThan(0.0005);
});
