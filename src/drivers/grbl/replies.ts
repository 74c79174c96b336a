// What Grbl 1.1 and grblHAL say.

export interface Status {
  /** Such as `Idle`, `Run` or `Hold:0`. */
  state: string;
  /** X, Y and Z in counted steps, not measured. Absent if Grbl is set to report work coordinates. */
  machineMm: number[] | undefined;
}

export type Reply =
  | { kind: "ok" | "banner" | "remark" }
  | { kind: "error" | "alarm"; code: number }
  | { kind: "status"; status: Status }
  | { kind: "setting"; number: number; value: number }
  | { kind: "version"; text: string };

const NUMBER = String.raw`-?\d{1,9}(?:\.\d{1,9})?`;
const POSITION = new RegExp(`^MPos:${NUMBER}(?:,${NUMBER}){2,7}$`);
const STATUS = /^<((?:Idle|Run|Hold|Jog|Alarm|Door|Check|Home|Sleep|Tool)(?::\d{1,2})?)\|([^<>]*)>$/;

/** Takes a line without its end. Undefined means that it is nothing that Grbl says. */
export function parseReply(line: string): Reply | undefined {
  if (line === "ok") return { kind: "ok" };
  const [, word, code] = /^(error|ALARM):(\d{1,3})$/.exec(line) ?? [];
  if (word) return { kind: word === "error" ? "error" : "alarm", code: Number(code) };
  if (line.startsWith("<")) return parseStatus(line);
  // grblHAL has settings that are text, such as a host name.
  const [, number, value] = /^\$(\d{1,4})=(.*)$/.exec(line) ?? [];
  if (number) return { kind: "setting", number: Number(number), value: value === "" ? NaN : Number(value) };
  if (/^Grbl(HAL)? \d/.test(line)) return { kind: "banner" };
  const [, version] = /^\[VER:([^:\]]*).*\]$/.exec(line) ?? [];
  if (version) return { kind: "version", text: version };
  return /^(\[.*\]|>.*:ok|)$/.test(line) ? { kind: "remark" } : undefined;
}

function parseStatus(line: string): Reply | undefined {
  const [, state, fields] = STATUS.exec(line) ?? [];
  const position = fields?.split("|").find((field) => /^[MW]Pos:/.test(field));
  if (!position || !POSITION.test(`M${position.slice(1)}`)) return undefined;
  const machineMm = position.startsWith("M") ? position.slice(5).split(",", 3).map(Number) : undefined;
  return { kind: "status", status: { state, machineMm } };
}

/** Those that mprog's own lines can draw. */
const ERRORS: Record<number, string> = {
  1: "a word lacks its letter",
  2: "a number is badly formed",
  3: "no such $ command",
  5: "homing is switched off",
  7: "its settings were unreadable, and are back at their defaults",
  8: "it is not idle",
  9: "it is locked by an alarm",
  11: "the line is too long",
  13: "the safety door is open",
  15: "the target is outside the travel",
  20: "the command is not supported",
  22: "there is no feed rate",
  33: "the target is invalid",
};

const ALARMS: Record<number, string> = {
  1: "a limit switch has tripped",
  2: "a target lies past its soft limits",
  3: "it was reset in motion",
  6: "it was reset while homing",
  7: "the door opened while homing",
  8: "a switch did not clear when homing pulled off it",
  9: "homing found no switch",
};

export function explain({ kind, code }: Extract<Reply, { code: number }>): string {
  const cause = (kind === "error" ? ERRORS : ALARMS)[code];
  return `${kind} ${code}${cause ? ` (${cause})` : ""}`;
}
