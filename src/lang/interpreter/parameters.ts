import { LIMITS } from "../limits.js";
import { Refusal } from "../refusal.js";

export const LAST_PARAMETER = 5601;
const LAST_USER_PARAMETER = 5000;
const CALL_ARGUMENTS = 30;
const AXES_IN_LAYOUT = 9;
export const LAST_SYSTEM = 9;

/** The first of each run of numbers, in LinuxCNC's layout: X, Y and Z follow each other, in millimetres. */
export const STORED = { G28: 5161, G30: 5181, shiftOn: 5210, shift: 5211, system: 5220, debug: 5599 } as const;

export function originParameter(system: number): number {
  return 5201 + 20 * system;
}

export function rotationParameter(system: number): number {
  return originParameter(system) + AXES_IN_LAYOUT;
}

/** The parameters that a program can set. Changes since the last `commit` can be taken back. */
export class Parameters {
  /** NaN marks a system parameter that has no value. */
  readonly numbered = new Float64Array(LAST_PARAMETER + 1).fill(NaN, LAST_USER_PARAMETER + 1);
  /** How many calls deep the program is. */
  callLevel = 0;
  /** What the last subroutine gave back. */
  returned?: number;

  private readonly globals = new Map<string, number>();
  private locals = new Map<string, number>();
  private outerNames = 0;
  private readonly undo: (() => void)[] = [];

  constructor() {
    const { numbered } = this;
    for (const first of [STORED.G28, STORED.G30, STORED.shift]) numbered.fill(0, first, first + AXES_IN_LAYOUT);
    for (let system = 1; system <= LAST_SYSTEM; system++) {
      numbered.fill(0, originParameter(system), rotationParameter(system) + 1);
    }
    numbered[STORED.shiftOn] = 0;
    numbered[STORED.system] = numbered[STORED.debug] = 1;
  }

  named(name: string): number | undefined {
    return this.scopeOf(name).get(name);
  }

  names(): string[] {
    return [...this.locals.keys(), ...this.globals.keys()];
  }

  setNumbered(index: number, value: number): void {
    const old = this.numbered[index];
    this.undo.push(() => (this.numbered[index] = old));
    this.numbered[index] = value;
  }

  setNamed(name: string, value: number): void {
    const scope = this.scopeOf(name);
    const old = scope.get(name);
    if (old === undefined && this.globals.size + this.locals.size + this.outerNames >= LIMITS.names) {
      const message = `More than ${LIMITS.names} named parameters are set at once.`;
      throw new Refusal("limit-exceeded", message, "Use a name again once its value has served.");
    }
    this.undo.push(() => (old === undefined ? scope.delete(name) : scope.set(name, old)));
    scope.set(name, value);
  }

  commit(): void {
    while (this.undo.length > 0) this.undo.pop();
  }

  rollBack(): void {
    while (this.undo.length > 0) this.undo.pop()?.();
  }

  /** Opens a subroutine's scope, and gives the function that closes it. A numbered program shares #1 to #30. */
  enter(values?: readonly number[]): () => void {
    const { locals, numbered } = this;
    const saved = values && numbered.slice(1, CALL_ARGUMENTS + 1);
    if (values) numbered.fill(0, 1, CALL_ARGUMENTS + 1).set(values, 1);
    this.locals = new Map();
    this.outerNames += locals.size;
    this.callLevel++;
    return () => {
      if (saved) numbered.set(saved, 1);
      this.locals = locals;
      this.outerNames -= locals.size;
      this.callLevel--;
    };
  }

  private scopeOf(name: string): Map<string, number> {
    return name[0] === "_" ? this.globals : this.locals;
  }
}
