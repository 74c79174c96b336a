// A serial cable in memory, with the delays of a real one.
import { byteSeconds, type PortSettings } from "../../machine/devices.js";
import type { Random } from "../../models/random.js";
import { type Clock, sleep } from "../../runtime/clock.js";
import type { Port, PortListener } from "./port.js";

export interface Cable {
  host: Port;
  device: Port;
  /** Both ends hear that the port is gone, as when a USB adapter is pulled out. */
  unplug(): void;
}

/** USB's frame, and the step of a host's timers. */
const JITTER_SECONDS = 0.001;

/** `latencySeconds` is the mean of the adapter and the operating system, each way. With `random`, it jitters. */
export function memoryCable(clock: Clock, settings: PortSettings, latencySeconds = 0.001, random?: Random): Cable {
  const jitterSeconds = Math.min(JITTER_SECONDS, latencySeconds);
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
    function receiveOldest(): void {
      const bytes = underWay.shift()!;
      if (plugged) listeners[1 - side]?.data(bytes);
    }
    return {
      path: settings.path,
      write(bytes) {
        if (!open || !plugged) return;
        freeAtSeconds = Math.max(freeAtSeconds, clock.now()) + bytes.length * secondsPerByte;
        underWay.push(bytes);
        clock.after(secondsToEmpty() + (random?.uniform(-jitterSeconds, jitterSeconds) ?? 0), receiveOldest);
      },
      // An end that was closed is opened again by its next listener.
      listen: (listener) => void ([listeners[side], open] = [listener, true]),
      async close() {
        open = false;
        listeners[side] = undefined;
        await sleep(clock, secondsToEmpty() + (random ? jitterSeconds : 0));
      },
    };
  }

  function unplug(): void {
    if (plugged) for (const listener of listeners) listener?.lost("it was unplugged");
    plugged = false;
  }
  return { host: end(0), device: end(1), unplug };
}
