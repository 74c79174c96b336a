import type { Machine } from "../../../machine/machine.js";
import type { EmulatedDevice, EmulatedPlant, Send } from "../../emulation/plant.js";
import type { PiSpec } from "../definition.js";
import { emulateMotors } from "./motors.js";
import { emulatePiezos } from "./piezo.js";

export function emulate(plant: EmulatedPlant, send: Send, spec: PiSpec, machine: Machine): EmulatedDevice {
  return spec.coarse.length > 0 ? emulateMotors(plant, send, spec) : emulatePiezos(plant, send, spec, machine);
}
