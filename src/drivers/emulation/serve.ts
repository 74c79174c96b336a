// The emulated devices in real time, on ports that another process can open.
import type { DeviceSpec } from "../../machine/devices.js";
import type { Machine } from "../../machine/machine.js";
import { REAL_CLOCK } from "../../runtime/clock.js";
import type { Port } from "../link/port.js";
import type { Simulator } from "../sim/simulator.js";
import { loadEmulators } from "./emulation.js";

export interface Serving {
  /** By each device's name. */
  paths: Map<string, string>;
  /** Resolves, with a sentence, if a port goes away. */
  lost: Promise<string>;
  close(): Promise<void>;
}

export async function serve(
  machine: Machine,
  simulator: Simulator,
  latencySeconds: number | undefined,
  open: (device: DeviceSpec) => Promise<Port>,
): Promise<Serving> {
  const emulate = await loadEmulators(machine.devices);
  const ports = new Map<string, Port>();
  const closePorts = async (): Promise<void> =>
    void (await Promise.all([...ports.values()].map((port) => port.close())));
  try {
    for (const device of machine.devices) ports.set(device.name, await open(device));
  } catch (error) {
    await closePorts();
    throw error;
  }
  const { plant, cables } = emulate(machine, simulator, REAL_CLOCK, latencySeconds);
  const lost = new Promise<string>((resolve) => {
    for (const [name, port] of ports) {
      const { host } = cables[name];
      port.listen({ data: (bytes) => host.write(bytes), lost: (reason) => resolve(`Lost ${port.path}: ${reason}.`) });
      host.listen({ data: (bytes) => port.write(bytes), lost() {} });
    }
  });
  const paths = new Map([...ports].map(([name, { path }]) => [name, path]));
  return { paths, lost, close: () => closePorts().finally(() => plant.stop()) };
}
