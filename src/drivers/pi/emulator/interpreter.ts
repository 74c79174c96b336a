// What all of PI's emulated controllers do with a line: its arguments, its error and the form of its reply.

const LINE_ERROR = {
  syntax: 1,
  unknown: 2,
  tooLong: 3,
  badAxis: 15,
  twice: 22,
  badChannel: 23,
  count: 24,
  number: 25,
};
export const MAX_LINE_BYTES = 256;
const OUT_OF_RANGE = 17;
const NO_PARAMETER = 54;
const NUMBER = /^[+-]?(\d+\.?\d*|\.\d+)(e[+-]?\d+)?$/i;

/** The lines of a reply, or an error code. */
export type ReplyOrError = string[] | number;
/** What to do about one argument of a setting, or an error code. */
export type Plan = (() => void) | number;
export type GcsCommands = Record<string, ((words: string[]) => ReplyOrError) | undefined>;
type Naming = "id" | "outputId";

const plain = (words: string[], ...lines: string[]): ReplyOrError => (words.length > 0 ? LINE_ERROR.count : lines);
export const flag = (value: number, action: () => void): Plan => ([0, 1].includes(value) ? action : OUT_OF_RANGE);

export class Interpreter<Axis extends { id: string; outputId?: string }> {
  error = 0;
  refusing = false;
  private readonly model: string;
  private readonly axes: Axis[];

  constructor(model: string, axes: Axis[]) {
    this.model = model;
    this.axes = axes;
  }

  /** No argument means all. */
  named(words: string[], by: Naming = "id"): Axis[] | number {
    const asked = words.length > 0 ? words.map((word) => this.axes.find((axis) => axis[by] === word)) : this.axes;
    if (asked.includes(undefined)) return by === "id" ? LINE_ERROR.badAxis : LINE_ERROR.badChannel;
    return asked as Axis[];
  }

  query(words: string[], valueOf: (axis: Axis) => string | number, by: Naming = "id"): ReplyOrError {
    const asked = this.named(words, by);
    return typeof asked === "number" ? asked : asked.map((axis) => `${axis[by]}=${valueOf(axis)}`);
  }

  parameter([name, id, ...rest]: string[], valuesOf: (axis: Axis) => Record<number, string | number>): ReplyOrError {
    const axis = this.axes.find((each) => each.id === name);
    if (!axis || !id || rest.length > 0) return axis ? LINE_ERROR.count : LINE_ERROR.badAxis;
    const value = valuesOf(axis)[Number(id)];
    return value === undefined ? NO_PARAMETER : [`${name} ${id}=${value}`];
  }

  /** Pairs of axis and number, each of which `plan` turns into an error or an action. If any is refused, none acts. */
  set(words: string[], plan: (axis: Axis, value: number) => Plan, by: Naming = "id"): ReplyOrError {
    if (words.length === 0 || words.length % 2 === 1) return LINE_ERROR.count;
    const actions = new Map<Axis, () => void>();
    for (let i = 0; i < words.length; i += 2) {
      const axis = this.axes.find((each) => each[by] === words[i]);
      if (!axis) return LINE_ERROR.badAxis;
      if (actions.has(axis)) return LINE_ERROR.twice;
      const action = NUMBER.test(words[i + 1]) ? plan(axis, Number(words[i + 1])) : LINE_ERROR.number;
      if (typeof action === "number") return action;
      actions.set(axis, action);
    }
    const refused = this.refusing;
    this.refusing = false;
    if (!refused) actions.forEach((action) => action());
    return refused ? OUT_OF_RANGE : [];
  }

  /** Returns the reply. A refused query gets none at all. */
  enter(line: string, commands: GcsCommands): string {
    const [mnemonic, ...words] = line.split(" ");
    const name = mnemonic.toUpperCase();
    const command = (Object.hasOwn(commands, name) ? commands : this.common)[name];
    const malformed = line.length > MAX_LINE_BYTES ? LINE_ERROR.tooLong : words.includes("") && LINE_ERROR.syntax;
    const outcome = malformed || (command?.(words) ?? LINE_ERROR.unknown);
    if (typeof outcome === "number") this.error = outcome;
    return typeof outcome === "number" || outcome.length === 0 ? "" : `${outcome.join(" \n")}\n`;
  }

  private readonly common: GcsCommands = {
    "*IDN?": (words) => plain(words, `(c)2026 mprog emulator, ${this.model}, 0000000000, 1.0`),
    "CSV?": (words) => plain(words, "2.0"),
    "SAI?": (words) => plain(words, this.axes.map(({ id }) => id).join(" \n")),
    "ERR?": (words) => {
      const reply = plain(words, String(this.error));
      this.error = 0;
      return reply;
    },
  };
}
