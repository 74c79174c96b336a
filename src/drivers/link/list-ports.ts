import { existsSync, readdirSync, realpathSync } from "node:fs";
import { join } from "node:path";

export interface PortInfo {
  path: string;
  /** On Linux, a name that stays with the adapter wherever it is plugged in. */
  stablePath: string | null;
  /** Vendor and product, as in `0403:6001`. */
  usbId: string | null;
  manufacturer: string | null;
  serialNumber: string | null;
}

type Found = { path: string } & Partial<Record<"vendorId" | "productId" | "manufacturer" | "serialNumber", string>>;

async function askSystem(): Promise<Found[]> {
  const { SerialPort } = await import("serialport");
  return SerialPort.list();
}

/** The computer's serial ports, USB adapters first. None is opened. */
export async function listPorts(find = askSystem, deviceFolder = "/dev"): Promise<PortInfo[]> {
  const entries = (folder: string): string[] =>
    (existsSync(folder) ? readdirSync(folder) : []).map((name) => join(folder, name));
  // On Linux the package asks udevadm, which small systems and containers lack.
  const found = await find().catch((): Found[] =>
    entries(deviceFolder).flatMap((path) => (/\/tty(USB|ACM|AMA|S)\d+$/.test(path) ? { path } : [])),
  );
  const links = entries(join(deviceFolder, "serial/by-id")).filter((link) => existsSync(link));
  const ports = found.map(({ path, vendorId, productId, manufacturer = null, serialNumber = null }) => ({
    path,
    stablePath: links.find((link) => realpathSync(link) === path) ?? null,
    usbId: vendorId && productId ? `${vendorId}:${productId}`.toLowerCase() : null,
    manufacturer,
    serialNumber,
  }));
  return ports.sort(
    (a, b) => Number(!a.usbId) - Number(!b.usbId) || a.path.localeCompare(b.path, "en", { numeric: true }),
  );
}
