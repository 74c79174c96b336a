/** One of a ring of commands. After the newest comes the oldest. */
interface Sent {
  value: number;
  next: Sent;
}

/** Commands on their way. Part of a tick is a blend of two commands. */
export class Delay {
  /** The input before a step, and the output after it. */
  value = 0;
  private oldest: Sent;
  private readonly share: number;

  constructor(ticks: number, resting: number) {
    const ring = Array.from({ length: Math.floor(ticks) + 2 }, () => ({ value: resting }) as Sent);
    ring.forEach((sent, i) => (sent.next = ring[(i + 1) % ring.length]));
    this.oldest = ring[0];
    this.share = ticks % 1;
  }

  step(): void {
    this.oldest.value = this.value;
    const oldest = (this.oldest = this.oldest.next);
    this.value = oldest.next.value + this.share * (oldest.value - oldest.next.value);
  }
}
