// A session in real time, with nothing stood in for but the devices: `mprog emulate` serves them on pseudo-terminals.
import { spawn } from "node:child_process";
import { once } from "node:events";
import { setTimeout } from "node:timers/promises";
import { describe, expect, onTestFinished, test, vi } from "vitest";
import { connect } from "../../src/index.js";
import { benchToml, pmacToml } from "../drivers/support/machines.js";
import { BIN, folderWith, hasSocat } from "../support/cli.js";
import { ending } from "./devices-support.js";

const SETTLE = "settle within=40nm for=20ms timeout=5s";

describe.skipIf(!hasSocat).for([
  ["pmac", pmacToml({ folder: "absent" })],
  ["bench", benchToml({ folder: "absent" })],
])("a session on %s over pseudo-terminals", ([, toml]) => {
  test("moves, jogs, stops, and is found by the next where it was left", async () => {
    const emulator = spawn(process.execPath, [BIN, "emulate"], { cwd: folderWith({ "mprog.toml": toml }) });
    const exit = once(emulator, "exit");
    onTestFinished(async () => void (emulator.kill() && (await exit)));
    let said = "";
    emulator.stdout.on("data", (bytes) => (said += bytes));
    const [, machine] = await vi.waitUntil(() => /--machine (.*)\n/.exec(said), { timeout: 30_000, interval: 20 });

    const stage = await connect({ machine, yes: true });
    onTestFinished(() => stage.close());
    const xMm = () => stage.status().positionMm.X;
    expect(ending(await stage.execute(`G1 X0.1 F60\n${SETTLE}`))).toBe("ok");
    while (xMm() < 0.3) await setTimeout(50, stage.jog({ X: 1 }));
    await vi.waitUntil(() => stage.status().state === "idle", { timeout: 10_000 });
    expect(xMm()).toBeLessThan(2);

    const long = stage.execute("G1 X20");
    await setTimeout(300);
    stage.stop();
    expect(await long).toMatchObject({ interrupted: true, fault: null });
    const restMm = stage.status().referenceMm.X;
    expect(ending(await stage.execute(`G91 G1 X0.01\n${SETTLE}`))).toBe("ok");
    expect(xMm()).toBeCloseTo(restMm + 0.01, 3);
    await stage.close();

    const next = await connect({ machine, yes: true });
    onTestFinished(() => next.close());
    expect(next.status().state).toBe("idle");
    expect(next.status().positionMm.X).toBeCloseTo(restMm + 0.01, 2);
  });
});
