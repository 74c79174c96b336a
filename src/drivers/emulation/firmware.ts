// What the firmware of emulated devices has in common: it takes time, does one thing after another, and is deaf as it starts.
import type { EmulatedDevice, EmulatedPlant } from "./plant.js";

export class Firmware {
  private readonly plant: EmulatedPlant;
  private readonly mostJobs: number;
  private jobs: { seconds: number; job: () => void }[] = [];
  private awakeSeconds = 0;

  constructor(plant: EmulatedPlant, mostJobs: number) {
    this.plant = plant;
    this.mostJobs = mostJobs;
    plant.onTick(() => {
      while (this.jobs.length > 0 && this.jobs[0].seconds <= plant.seconds) this.jobs.shift()!.job();
    });
  }

  get starting(): boolean {
    return this.plant.seconds < this.awakeSeconds;
  }

  /** Does the job this long after the one before it. False if it is lost, since the input buffer is full. */
  take(seconds: number, job: () => void): boolean {
    if (this.jobs.length >= this.mostJobs) return false;
    if (!this.starting) this.jobs.push({ seconds: (this.jobs.at(-1)?.seconds ?? this.plant.seconds) + seconds, job });
    return true;
  }

  restart(seconds: number): void {
    [this.jobs, this.awakeSeconds] = [[], this.plant.seconds + seconds];
  }
}

/** Takes bytes, split anywhere, and gives each line without its LF. One that is too long is cut to a byte more than fits. */
export function byLines(mostBytes: number, each: (line: string) => void): (bytes: string) => void {
  let unread = "";
  return (bytes) => {
    const lines = (unread + bytes).split("\n").map((line) => line.slice(0, mostBytes + 1));
    unread = lines.pop()!;
    lines.forEach((line) => each(line));
  };
}

/** A controller moves while any of its motors does. A trip strikes one that moves, or else the first. */
export function withMotors(motors: { moving?: boolean; trip(): void }[], device: EmulatedDevice): EmulatedDevice {
  return {
    ...device,
    trip: () => (motors.find(({ moving }) => moving) ?? motors[0]).trip(),
    get moving() {
      return motors.some(({ moving }) => moving);
    },
  };
}
