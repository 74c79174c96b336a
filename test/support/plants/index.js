// Random machines for commissioning. They share no code with the product, so it meets what it was not written around.
export { DEFECT_NAMES, withDefect } from "./defects.js";
export { dataSheet, describePlant, drawPlant } from "./draw.js";
export { piezoResponse } from "./response.js";
export { openPlant } from "./rig.js";
export { closedFormMargins } from "./margins.js";
export { trialPrograms } from "./programs.js";
