import { expect, onTestFinished, test } from "vitest";
import { NATIVE_PORTS } from "../../../src/drivers/link/native-port.js";
import { openPseudoTerminal } from "../../../src/drivers/link/pseudo-terminal.js";
import { folderWith, hasSocat, mprog } from "../../support/cli.js";

test.skipIf(!hasSocat)("a port that another program holds is said to be in use", async () => {
  const cwd = folderWith({});
  const far = await openPseudoTerminal(cwd, "tty");
  onTestFinished(() => far.close());
  const held = await NATIVE_PORTS.open({ path: far.path, baud: 9600, dataBits: 8, parity: "none", stopBits: 1 });
  const init = () => mprog(["init", "--device", `zaber=${far.path}`], { cwd });
  const refused = init();
  await held.close();
  expect([refused.status, refused.stderr]).toEqual([3, expect.stringContaining("another program has it open")]);
  expect(init().stderr).not.toContain("another program has it open");
});
