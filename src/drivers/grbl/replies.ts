// What Grbl 1.1 and grblHAL say.

/** `state` is such as `Idle` or `Hold:0`. `machineMm` is counted steps, absent if Grbl reports work coordinates. */
export type GrblStatus = { kind: "status"; state: string; machineMm: number[] | undefined };
type Refusal = { kind: "error" | "alarm"; code: number };
export type GrblReply = GrblStatus | Refusal | { kind: "ok" | "banner" | "remark" };

export const BANNER = /^Grbl(HAL)? [1-9]/;
const STATUS = /^<((?:Idle|Run|Hold|Jog|Alarm|Door|Check|Home|Sleep|Tool)(?::\d{1,2})?)\|([^<>]*)>$/;
const POSITION = /^[MW]Pos:-?\d{1,9}(\.\d{1,9})?(,-?\d{1,9}(\.\d{1,9})?){2,7}$/;
/** A message, a setting, a start-up line as listed or as run, or nothing. */
const REMARK = /^(\[.*\]|\$N?\d{1,4}=.*|>.*:(ok|error:\d+)|)$/;

/** Takes a line without its end. Undefined means that it is nothing that Grbl says. */
export function parseReply(line: string): GrblReply | undefined {
  if (line === "ok") return { kind: "ok" };
  const [, word, code] = /^(error|ALARM):(\d{1,3})$/.exec(line) ?? [];
  if (word) return { kind: word === "error" ? "error" : "alarm", code: Number(code) };
  if (BANNER.test(line)) return { kind: "banner" };
  return REMARK.test(line) ? { kind: "remark" } : parseStatus(line);
}

export function parseStatus(line: string): GrblStatus | undefined {
  const [, state, fields] = STATUS.exec(line) ?? [];
  const position = fields?.split("|").find((field) => POSITION.test(field));
  const machineMm = position?.startsWith("M") ? position.slice(5).split(",", 3).map(Number) : undefined;
  return position ? { kind: "status", state, machineMm } : undefined;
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
  16: "the jog is not valid",
  20: "the command is not supported",
  22: "there is no feed rate",
  33: "the target is invalid",
};

/** From 10 on they are grblHAL's. */
const ALARMS: Record<number, string> = {
  1: "a limit switch has tripped",
  2: "a target lies past its soft limits",
  3: "it was reset in motion",
  6: "it was reset while homing",
  7: "the door opened while homing",
  8: "a switch did not clear when homing pulled off it",
  9: "homing found no switch",
  10: "its emergency stop is active, or homing found no second switch on a dual axis",
  11: "it has to be homed",
  12: "a limit switch is engaged",
  13: "the probe has touched",
  14: "the spindle has not reached its speed",
  15: "homing found no second switch on a dual axis",
  16: "its self-test has failed",
  17: "a motor's drive reports a fault",
  18: "homing has failed",
  19: "a Modbus device has failed",
  20: "an I/O expander has failed",
  21: "its settings memory has failed",
};

export function explain({ kind, code }: Refusal): string {
  const cause = (kind === "error" ? ERRORS : ALARMS)[code];
  return `${kind} ${code}${cause ? ` (${cause})` : ""}`;
}

export function faultOf({ code }: Refusal): "limit-switch" | "amplifier-fault" | "device-fault" {
  return [1, 2, 12].includes(code) ? "limit-switch" : code === 17 ? "amplifier-fault" : "device-fault";
}
