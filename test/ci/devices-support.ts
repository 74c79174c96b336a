import { devicesToml, laser, OPEN_PIEZO, screw } from "../drivers/support/devices.js";

const AXIS = [screw(), OPEN_PIEZO, laser()];
export const BENCH = devicesToml({ X: AXIS, Y: AXIS });
export const CIRCLE = "G3 X0 Y0 I0.05 J0 F1mm/s\nexpect contour <= 100nm\nM2\n";
