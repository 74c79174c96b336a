// One row of the table of devices.
import type { Description } from "../machine/description.js";
import type { DeviceSpec } from "../machine/devices.js";
import type { Definition, Derive } from "../machine/driver-definition.js";
import type { Machine } from "../machine/machine.js";
import type { Device } from "../runtime/device.js";
import type { EmulatedDevice, EmulatedPlant, Send } from "./emulation/plant.js";
import type { Link } from "./link/link.js";

export interface Driver<Spec = DeviceSpec> {
  definition: Definition;
  derive?: Derive<Spec>;
  /** Both identify the device, and move nothing. `describe` changes no setting; its spec has no channels, and may lack keys. */
  driver(): Promise<{
    connect(this: void, link: Link, spec: Spec, machine: Machine): Promise<Device>;
    describe?(this: void, link: Link, spec: Spec): Promise<Description>;
  }>;
  emulator(): Promise<{
    emulate(this: void, plant: EmulatedPlant, send: Send, spec: Spec, machine: Machine): EmulatedDevice;
  }>;
}
