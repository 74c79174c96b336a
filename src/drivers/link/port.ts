// The one narrow boundary between drivers and serial ports, sockets or cables in memory. Bytes are Latin-1 strings: one character, one byte.
import type { PortSettings } from "../../machine/devices.js";
import type { Clock } from "../../runtime/clock.js";

export interface PortListener {
  /** Bytes arrive in pieces of any size, split anywhere. */
  data(bytes: string): void;
  /** The port went away by itself. A device can also fall silent without this. */
  lost(reason: string): void;
}

export interface Port {
  readonly path: string;
  /** Queues bytes and returns at once: written is not yet transmitted. A port that is gone drops them. */
  write(bytes: string): void;
  /** Replaces the listener. What arrives before the first one is dropped. */
  listen(listener: PortListener): void;
  /** Lets what is queued leave, within a deadline, and releases the port. Never rejects. */
  close(): Promise<void>;
}

/** All that a driver needs of the outside world, so that tests can supply it from memory. */
export interface Ports {
  clock: Clock;
  /** Only in virtual time: lets it pass until the work is done. */
  run?<T>(work: Promise<T>): Promise<T>;
  /** Rejects with the Fault `port-unavailable`. With `lossy`, for an emulator, what nobody reads is dropped. */
  open(settings: PortSettings & { lossy?: boolean }): Promise<Port>;
}
