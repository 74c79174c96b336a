export { ROUNDING_MM } from "../runtime/move-tracker.js";
