// Another maker's device on the port of the piezo controller, the laser or the air sensor.
import { describe, expect, test } from "vitest";
import { rehearseBare } from "./support/bare.js";

/** Its answer to each line, and what it says unasked every 10 ms. */
const STRANGERS = {
  "a silent device": ["", ""],
  Grbl: ["error:1\r\n", ""],
  "a PMAC": ["\x07ERR003\r", ""],
  "a device that streams": ["", "$GPGGA,092750.000,5321.6802,N\r\n"],
  "the wrong baud rate": ["\xf8\x80", "\xfe\x00\x98\xe6\x80\x78\xf8\x06"],
};

describe.for(["piezo", "laser", "air"])("on the %s port", (device) => {
  test.for(Object.entries(STRANGERS))(
    "%s is named as the likely cause within seconds",
    async ([, [answer, unasked]]) => {
      const rig = rehearseBare({
        laser: device === "laser" && 'count = "10 nm"',
        air: device === "air" ? "" : undefined,
      });
      const cable = rig.cables[device];
      cable.toHost = () => {};
      cable.toDevice = () => rig.clock.after(0.005, () => cable.inject(answer));
      const talk = () => rig.clock.after(0.01, () => (cable.inject(unasked), talk()));
      talk();
      await expect(rig.connect()).rejects.toThrow(new RegExp(`mem/${device}.*another device`));
      expect(rig.clock.now()).toBeLessThan(7);
    },
  );
});
