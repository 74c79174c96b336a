import type { SessionEvents } from "./types.js";

type Name = keyof SessionEvents;

/** Unlike an EventEmitter's, a listener that throws cannot take the servo down with it. */
export class Listeners {
  private readonly byName = new Map<Name, Set<(event: never) => void>>();
  private readonly onFailure: () => void;

  constructor(onFailure: () => void) {
    this.onFailure = onFailure;
  }

  add<N extends Name>(name: N, listener: (event: SessionEvents[N]) => void): () => void {
    const listeners = this.byName.get(name) ?? new Set();
    this.byName.set(name, listeners.add(listener));
    return () => void listeners.delete(listener);
  }

  emit<N extends Name>(name: N, event: SessionEvents[N]): void {
    for (const listener of this.byName.get(name) ?? []) {
      try {
        listener(event as never);
      } catch (error) {
        this.byName.get(name)?.delete(listener);
        process.emitWarning(`A "${name}" listener has thrown, so it is removed and the stage stops: ${String(error)}`);
        this.onFailure();
      }
    }
  }
}
