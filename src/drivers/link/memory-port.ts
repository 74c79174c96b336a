// A serial cable in memory, with the delays of a real one.
import { byteSeconds, type PortSettings } from "../../machine/devices.js";
import { type Clock, sleep } from "../../runtime/clock.js";
import type { Port, PortListener } from "./port.js";

export interface Cable {
  host: Port;
  device: Port;
  /** Both ends hear that the port is gone, as when a USB adapter is pulled out. */
  unplug(): void;
}

/** One direction of a line: a piece arrives when its last byte has, after all that was written before it. */
class Transmitter {
  private readonly clock: Clock;
  private readonly secondsPerByte: number;
  private readonly latencySeconds: number;
  private readonly deliver: (bytes: string) => void;
  private readonly underWay: string[] = [];
  private freeAtSeconds = 0;

  constructor(clock: Clock, secondsPerByte: number, latencySeconds: number, deliver: (bytes: string) => void) {
    this.clock = clock;
    this.secondsPerByte = secondsPerByte;
    this.latencySeconds = latencySeconds;
    this.deliver = deliver;
  }

  send(bytes: string): void {
    this.freeAtSeconds = Math.max(this.freeAtSeconds, this.clock.now()) + bytes.length * this.secondsPerByte;
    this.underWay.push(bytes);
    // Real timers of different lengths can fire out of order, so each one delivers the oldest piece.
    this.clock.after(this.secondsToEmpty(), () => this.deliver(this.underWay.shift()!));
  }

  secondsToEmpty(): number {
    return Math.max(0, this.freeAtSeconds + this.latencySeconds - this.clock.now());
  }
}

/** `latencySeconds` is that of the adapter and the operating system, each way. */
export function memoryCable(clock: Clock, settings: PortSettings, latencySeconds = 0.001): Cable {
  const listeners: (PortListener | undefined)[] = [undefined, undefined];

  function end(side: 0 | 1): Port {
    const line = new Transmitter(clock, byteSeconds(settings), latencySeconds, (bytes) => {
      if (plugged) listeners[1 - side]?.data(bytes);
    });
    let open = true;
    return {
      path: settings.path,
      write(bytes) {
        if (open && plugged) line.send(bytes);
      },
      listen(listener) {
        listeners[side] = listener;
      },
      async close() {
        open = false;
        listeners[side] = undefined;
        await sleep(clock, line.secondsToEmpty());
      },
    };
  }

  let plugged = true;
  return {
    host: end(0),
    device: end(1),
    unplug() {
      if (!plugged) return;
      plugged = false;
      for (const listener of listeners) listener?.lost("it was unplugged");
    },
  };
}
