// Connects a machine's devices, each through its driver. It moves nothing, and on failure leaves no port open.
import type { Machine } from "../machine/machine.js";
import type { Device, Hardware } from "../runtime/device.js";
import { Fault } from "../runtime/fault.js";
import { Link } from "./link/link.js";
import type { Ports } from "./link/port.js";
import { DRIVERS } from "./table.js";

export interface ConnectedDevices extends Hardware {
  /** Tells of the settings that could not be put back. */
  close(): Promise<string[]>;
}

/** Loading comes apart from connecting, since virtual time does not wait for files. */
export async function loadDrivers(
  kinds: readonly { driver: string }[],
): Promise<(machine: Machine, ports: Ports) => Promise<ConnectedDevices>> {
  const drivers = new Map(
    await Promise.all(kinds.map(async ({ driver }) => [driver, await DRIVERS[driver].driver()] as const)),
  );
  return async (machine, ports) => {
    const links: Link[] = [];
    const devices: Device[] = [];
    async function close(): Promise<string[]> {
      const outcomes = await Promise.allSettled(devices.map(async (device) => device.release?.()));
      await Promise.all(links.map((link) => link.close()));
      for (const outcome of outcomes)
        if (outcome.status === "rejected" && !(outcome.reason instanceof Fault)) throw outcome.reason;
      return outcomes.flatMap((outcome) => (outcome.status === "fulfilled" && outcome.value) || []);
    }
    const opening = machine.devices.map(async (spec) => {
      try {
        const link = new Link(await ports.open(spec.port), ports.clock, spec.title);
        links.push(link);
        const device = await drivers.get(spec.driver)!.connect(link, spec, machine);
        devices.push(device);
        return { spec, device };
      } catch (error) {
        if (error instanceof Fault) error.message = `${spec.place}: ${error.message}`;
        throw error;
      }
    });
    const failure = (await Promise.allSettled(opening)).find((outcome) => outcome.status === "rejected");
    if (!failure) return { clock: ports.clock, devices: await Promise.all(opening), close };
    await close();
    throw failure.reason;
  };
}
