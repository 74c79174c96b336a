// Every kind of record. The manual and the hints name the directives in this order.
import { asphere } from "./asphere.js";
import { expect, mark, settle } from "./checks.js";
import { air, thermal } from "./climate.js";
import { cutting } from "./cutting.js";
import { disableFor } from "./disable.js";
import { enable } from "./enable.js";
import { coolant, dwell, message, pause, spindle, tool } from "./events.js";
import { lead, lowpass, notch } from "./filters.js";
import { handover, pid } from "./gains.js";
import { load } from "./load.js";
import { arc, line, rapid, spline } from "./moves.js";
import { output, pulses } from "./outputs.js";
import { limits, mode, path } from "./planning.js";
import { scan } from "./scan.js";

const LISTED = [
  ...[rapid, line, arc, spline, dwell, pause, spindle, coolant, tool, message, output],
  ...[mode, path, limits, handover, settle, mark, expect],
  ...[air, thermal, load, pid, lead, notch, lowpass, enable, cutting, pulses],
];

type Feature = NonNullable<(typeof LISTED)[number]["types"]>["feature"];

export const DEFINITIONS = [...LISTED, disableFor<Feature>(LISTED), asphere, scan];
