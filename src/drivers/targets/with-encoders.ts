// Lets each channel of a point-to-point controller serve as a sensor instead. Its driver and emulator see one more motor.
import { type DeviceSpec, readingMm } from "../../machine/devices.js";
import { ENCODER_HZ } from "../../machine/targets.js";
import type { Driver } from "../driver.js";

export function withEncoders(row: Driver): Driver {
  const { definition } = row;
  const coarse = definition.coarse!;
  const widened = (spec: DeviceSpec): DeviceSpec => ({
    ...spec,
    coarse: [...spec.coarse, ...spec.sensor.map((channel) => ({ ...channel, onlyReads: true }))],
  });
  return {
    ...row,
    definition: {
      ...definition,
      sensor: { ...coarse, shared: coarse.shared!.filter((key) => key !== "zero") },
      sharesChannels: true,
    },
    derive(spec, ...rest) {
      const derived = row.derive?.(widened(spec), ...rest) ?? {};
      if (spec.sensor.length === 0) return derived;
      const problems = [...(derived.problems ?? [])];
      if (derived.can && !derived.can.targets) {
        const message = `${spec.name} is set to follow paths with all its channels, so none can be a sensor.`;
        problems.push({
          key: spec.sensor[0].key("device"),
          message,
          hint: "Set it to move from point to point. The driver's page in docs/ says how.",
        });
      }
      return { ...derived, problems, sampleHz: ENCODER_HZ, resolutionMm: Math.max(...spec.sensor.map(readingMm)) };
    },
    async driver() {
      const driver = await row.driver();
      return { ...driver, connect: (link, spec, machine) => driver.connect(link, widened(spec), machine) };
    },
    async emulator() {
      const { emulate } = await row.emulator();
      return { emulate: (plant, send, spec, machine) => emulate(plant, send, widened(spec), machine) };
    },
  };
}
