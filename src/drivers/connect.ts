// Connects a machine's devices, each through its driver. It moves nothing, and on failure leaves no port open.
import type { Machine } from "../machine/machine.js";
import type { Hardware } from "../runtime/device.js";
import { Fault } from "../runtime/fault.js";
import { Link } from "./link/link.js";
import type { Ports } from "./link/port.js";
import { DRIVERS } from "./table.js";

export interface Connection extends Hardware {
  close(): Promise<void>;
}

/** Loading comes apart from connecting, since virtual time does not wait for files. */
export async function loadDrivers(
  kinds: readonly { driver: string }[],
): Promise<(machine: Machine, ports: Ports) => Promise<Connection>> {
  const drivers = new Map(
    await Promise.all(kinds.map(async ({ driver }) => [driver, await DRIVERS[driver].driver()] as const)),
  );
  return async (machine, ports) => {
    const links: Link[] = [];
    const close = async (): Promise<void> => void (await Promise.all(links.map((link) => link.close())));
    const opening = machine.devices.map(async (spec) => {
      try {
        const link = new Link(await ports.open(spec.port), ports.clock, spec.title);
        links.push(link);
        return { spec, device: await drivers.get(spec.driver)!.connect(link, spec, machine) };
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
