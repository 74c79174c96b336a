import { DRIVERS } from "./table.js";

/** The driver whose maker owns this `vendor:product`. */
export function driverFor(usbId: string | null): string | null {
  const owns = (id: string): boolean => id === usbId || id === usbId?.split(":")[0];
  return Object.keys(DRIVERS).find((name) => DRIVERS[name].definition.usbIds?.some(owns)) ?? null;
}
