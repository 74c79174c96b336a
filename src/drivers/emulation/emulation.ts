// A machine's devices, emulated: one plant, and each device at the far end of a cable in memory.
import type { Machine } from "../../machine/machine.js";
import type { Random } from "../../models/random.js";
import type { Clock } from "../../runtime/clock.js";
import { type Cable, memoryCable } from "../link/memory-port.js";
import type { Ports } from "../link/port.js";
import type { Simulator } from "../sim/simulator.js";
import { DRIVERS } from "../table.js";
import { type EmulatedDevice, EmulatedPlant } from "./plant.js";

/** How late a device's output may be. */
const PUMP_SECONDS = 0.001;
const USB_BAUD = 12_000_000;

export interface Emulation extends Ports {
  plant: EmulatedPlant;
  /** By their names in the machine file. The cables model baud rate and latency. */
  devices: Record<string, EmulatedDevice>;
  cables: Record<string, Cable>;
}

/** Loading comes apart from starting, since virtual time does not wait for files. `plant.stop()` ends it. */
export async function loadEmulators(
  kinds: readonly { driver: string }[],
): Promise<
  (machine: Machine, simulator: Simulator, clock: Clock, latencySeconds?: number, jitter?: Random) => Emulation
> {
  const emulators = new Map(
    await Promise.all(kinds.map(async ({ driver }) => [driver, await DRIVERS[driver].emulator()] as const)),
  );
  return (machine, simulator, clock, latencySeconds, jitter) => {
    const plant = new EmulatedPlant(machine, simulator, clock);
    const [devices, cables]: [Emulation["devices"], Emulation["cables"]] = [{}, {}];
    for (const spec of machine.devices) {
      const line = DRIVERS[spec.driver].definition.port.nativeUsb ? { ...spec.port, baud: USB_BAUD } : spec.port;
      cables[spec.name] = memoryCable(clock, line, latencySeconds ?? spec.latencySeconds, jitter);
      const port = cables[spec.name].device;
      const { emulate } = emulators.get(spec.driver)!;
      const device = (devices[spec.name] = emulate(plant, (bytes) => port.write(bytes), spec, machine));
      function data(bytes: string): void {
        plant.catchUp();
        device.receive(bytes);
      }
      // A device goes on with what it was doing when its cable is pulled.
      port.listen({ data, lost() {} });
    }
    plant.start(PUMP_SECONDS);
    const open: Ports["open"] = ({ path }) =>
      Promise.resolve(cables[machine.devices.find(({ port }) => port.path === path)!.name].host);
    return { plant, devices, cables, clock, open };
  };
}
