import type { Device } from "../../runtime/device.js";
import type { Link } from "../link/link.js";
import type { PiSpec } from "./definition.js";
import { connectMotors } from "./motors.js";
import { connectPiezos } from "./piezo.js";

export { describe } from "./describe.js";

export function connect(link: Link, spec: PiSpec): Promise<Device> {
  return spec.coarse.length > 0 ? connectMotors(link, spec) : connectPiezos(link, spec);
}
