import { DRIVERS } from "./table.js";

/** The driver whose maker owns this `vendor:product`. */
export function driverFor(usbId: string | null): string | null {
  const owns = (id: string): boolean => id === usbId || id === usbId?.split(":")[0];
  return Object.keys(DRIVERS).find((name) => DRIVERS[name].definition.usbIds?.some(owns)) ?? null;
}

/** What `init --device` needs for such a device on this port. */
export function deviceOption(usbId: string | null, path: string): string | undefined {
  const driver = driverFor(usbId);
  if (!driver) return undefined;
  const baud = DRIVERS[driver].definition.usbBauds?.[usbId!];
  return `${driver}=${path}${baud ? `,baud=${baud}` : ""}`;
}
