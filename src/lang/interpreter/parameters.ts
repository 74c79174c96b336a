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

/** The values that the main program sees. They are never changed. */
export interface StoredParameters {
  readonly numbered: Float64Array;
  readonly globals: ReadonlyMap<string, number>;
  readonly locals: ReadonlyMap<string, number>;
  readonly returned?: number;
}

/** A point in the history of the values. It links only forward, so history that nobody holds is collected. */
interface Moment {
  change?: { key: number | string; old: number | undefined; next: Moment };
}

/** The parameters that a program can set. Changes since the last `commit` can be taken back. */
export class Parameters {
  /** NaN marks a system parameter that has no value. */
  readonly numbered: Float64Array;
  /** How many calls deep the program is. */
  callLevel = 0;
  /** What the last subroutine gave back. */
  returned?: number;

  private readonly globals: Map<string, number>;
  private locals: Map<string, number>;
  private readonly mainLocals: Map<string, number>;
  /** The main program's #1 to #30, while a subroutine has its own. */
  private mainArguments: Float64Array | undefined;
  /** Only once somebody has asked to recall the values. */
  private moment: Moment | undefined;
  private outerNames = 0;
  private readonly undo: (() => void)[] = [];

  constructor(from?: StoredParameters) {
    this.globals = new Map(from?.globals);
    this.locals = this.mainLocals = new Map(from?.locals);
    this.returned = from?.returned;
    const numbered = (this.numbered = from?.numbered.slice() ?? new Float64Array(LAST_PARAMETER + 1));
    if (from) return;
    numbered.fill(NaN, LAST_USER_PARAMETER + 1);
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
    if (this.moment && (index > CALL_ARGUMENTS || !this.mainArguments)) this.note(this.moment, index, old);
  }

  setNamed(name: string, value: number): void {
    const scope = this.scopeOf(name);
    const old = scope.get(name);
    if (old === undefined && this.globals.size + this.locals.size + this.outerNames >= LIMITS.names) {
      const message = `More than ${LIMITS.names} named parameters are set at once.`;
      throw new Refusal("limit-exceeded", message, "Reuse a name once you no longer need its value.");
    }
    this.undo.push(() => (old === undefined ? scope.delete(name) : scope.set(name, old)));
    scope.set(name, value);
    if (this.moment && (scope === this.globals || scope === this.mainLocals)) this.note(this.moment, name, old);
  }

  /** As they are, or as they were at an earlier moment. */
  stored(at?: Moment): StoredParameters {
    const [numbered, globals, locals] = [this.numbered.slice(), new Map(this.globals), new Map(this.mainLocals)];
    if (this.mainArguments) numbered.set(this.mainArguments, 1);
    const restored = new Set<number | string>();
    for (let change = at?.change; change; change = change.next.change) {
      const { key, old } = change;
      if (restored.has(key)) continue;
      restored.add(key);
      if (typeof key === "number") numbered[key] = old!;
      else if (old === undefined) (key[0] === "_" ? globals : locals).delete(key);
      else (key[0] === "_" ? globals : locals).set(key, old);
    }
    return { numbered, globals, locals, returned: this.returned };
  }

  /** Gives a function that gives the values of now, whenever it is called. */
  recall(): () => StoredParameters {
    const { returned } = this;
    const moment = (this.moment ??= {});
    return () => ({ ...this.stored(moment), returned });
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
    this.mainArguments ??= saved;
    this.locals = new Map();
    this.outerNames += locals.size;
    this.callLevel++;
    return () => {
      if (saved) numbered.set(saved, 1);
      if (saved === this.mainArguments) this.mainArguments = undefined;
      this.locals = locals;
      this.outerNames -= locals.size;
      this.callLevel--;
    };
  }

  private note(last: Moment, key: number | string, old: number | undefined): void {
    last.change = { key, old, next: (this.moment = {}) };
  }

  private scopeOf(name: string): Map<string, number> {
    return name[0] === "_" ? this.globals : this.locals;
  }
}
