import type { Observer } from "../tick.js";
import { NO_TRIGGER, Window } from "./window.js";

export { NO_TRIGGER, Window };

/** The windows that are planned or open, in the order of their opening. */
export class Windows {
  count = 0;
  /** A ring, whose length is a power of two. */
  private ring = Array.from({ length: 64 }, () => new Window());
  private first = 0;
  /** One list of each length, as an array that shrinks and grows allocates. */
  private readonly lists: Window[][] = [[]];
  private abandoned = false;

  at(index: number): Window {
    return this.ring[(this.first + index) & (this.ring.length - 1)];
  }

  /** A window for the caller to fill in. It must open no earlier than the one before, nor than the last tick. */
  add(): Window {
    if (this.count === this.ring.length) this.grow();
    const window = this.at(this.count);
    window.closeSeconds = window.fallSeconds = Infinity;
    window.trigger = NO_TRIGGER;
    if (!this.abandoned) this.count++;
    return window;
  }

  /** The run is being stopped: no window opens any more, and those that are open never close. */
  abandon(): void {
    this.abandoned = true;
    this.count = 0;
  }

  /** For a session's next command. */
  resume(): void {
    this.abandoned = false;
  }

  /** Gives each tick its `windows` before the observer sees it. */
  around(observer: Required<Observer>): Required<Observer> {
    return {
      record: (record, seconds) => observer.record(record, seconds),
      tick: (tick) => {
        let open = 0;
        while (open < this.count && this.at(open).openSeconds < tick.seconds) open++;
        const list = this.lists[open] ?? this.listOf(open);
        for (let i = 0; i < open; i++) list[i] = this.at(i);
        tick.windows = list;
        observer.tick(tick);
        for (let i = 0; i < open && this.count > 0; i++) if (list[i].closeSeconds <= tick.seconds) this.drop(list[i]);
      },
    };
  }

  private drop(window: Window): void {
    const mask = this.ring.length - 1;
    let index = 0;
    while (this.at(index) !== window) index++;
    for (; index > 0; index--) this.ring[(this.first + index) & mask] = this.at(index - 1);
    this.ring[this.first] = window;
    this.first = (this.first + 1) & mask;
    this.count--;
  }

  private listOf(length: number): Window[] {
    return (this.lists[length] = Array.from({ length }, (_, i) => this.at(i)));
  }

  private grow(): void {
    const { length } = this.ring;
    this.ring = Array.from({ length: 2 * length }, (_, i) => (i < length ? this.at(i) : new Window()));
    this.first = 0;
  }
}
