import { expect, test } from "vitest";
import { rehearseBench } from "./support.js";

test.for([
  ["piezo", 4096],
  ["laser", 512],
])("a reply from %s that does not end is refused past %i bytes", async ([device, bytes]) => {
  const rig = rehearseBench();
  rig.past(0.001, () => rig.clock.after(0, () => rig.cables[device].inject("1".repeat(1 << 20))));
  expect((await rig.run("G1 X1 F60")).result.fault.message).toContain(`a reply of at most ${bytes} bytes`);
});
