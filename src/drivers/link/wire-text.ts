import { Fault } from "../../runtime/fault.js";

const NAMES: Record<string, string> = { "\r": "CR", "\n": "LF", "\x06": "ACK", "\x07": "BELL" };

/** A number for a device: fixed point with a dot, no exponent, no trailing zeros, no minus zero. */
export function fixedPoint(value: number, decimals: number): string {
  if (!(Math.abs(value) < 1e15)) throw new Fault("invalid-command", `Refusing to send ${value} to a device.`);
  const text = value.toFixed(decimals);
  const short = decimals > 0 ? text.replace(/\.?0+$/, "") : text;
  return short === "-0" ? "0" : short;
}

/** A device's bytes for a log or a terminal: whatever is not plain ASCII is named, as in `<CR>` or `<18>`. */
export function printableBytes(bytes: string): string {
  return bytes.replace(
    /[^ -~]/g,
    (byte) => `<${NAMES[byte] ?? byte.charCodeAt(0).toString(16).toUpperCase().padStart(2, "0")}>`,
  );
}
