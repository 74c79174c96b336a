export const ERR = {
  running: 1,
  data: 3,
  character: 4,
  noBuffer: 5,
  bufferFull: 6,
  bufferOpen: 7,
  moving: 11,
  openLoop: 12,
  notActivated: 13,
  noMotors: 14,
  noProgram: 15,
} as const;

/** The controller rejects a command line, from this command on. */
export class Refusal extends Error {
  readonly number: number;

  constructor(number: number) {
    super(`ERR${String(number).padStart(3, "0")}`);
    this.number = number;
  }
}
