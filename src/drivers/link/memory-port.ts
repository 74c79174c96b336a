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

/** `latencySeconds` is that of the adapter and the operating system, each way. */
export function memoryCable(clock: Clock, settings: PortSettings, latencySeconds = 0.001): Cable {
  const listeners: (PortListener | undefined)[] = [undefined, undefined];
  const secondsPerByte = byteSeconds(settings);
  let plugged = true;

  /** A piece arrives when its last byte has, after all that was written before it. */
  function end(side: 0 | 1): Port {
    const underWay: string[] = [];
    let freeAtSeconds = 0;
    let open = true;
    const secondsToEmpty = (): number => Math.max(0, freeAtSeconds + latencySeconds - clock.now());
    // Real timers of different lengths can fire out of order, so each one delivers the oldest piece.
    function deliver(): void {
      const bytes = underWay.shift()!;
      if (plugged) listeners[1 - side]?.data(bytes);
    }
    return {
      path: settings.path,
      write(bytes) {
        if (!open || !plugged) return;
        freeAtSeconds = Math.max(freeAtSeconds, clock.now()) + bytes.length * secondsPerByte;
        underWay.push(bytes);
        clock.after(secondsToEmpty(), deliver);
      },
      listen: (listener) => void (listeners[side] = listener),
      async close() {
        open = false;
        listeners[side] = undefined;
        await sleep(clock, secondsToEmpty());
      },
    };
  }

  function unplug(): void {
    if (plugged) for (const listener of listeners) listener?.lost("it was unplugged");
    plugged = false;
  }
  return { host: end(0), device: end(1), unplug };
}
