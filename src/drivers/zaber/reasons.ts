// A Zaber's rejections and warning flags, in words.
import type { FaultCode } from "../../runtime/fault-codes.js";
import { Fault } from "../../runtime/fault.js";

const REJECTIONS: Record<string, string> = {
  AGAIN: "it cannot take the command yet",
  BADAXIS: "it has no such axis",
  BADCOMMAND: "it has no such command or setting",
  BADDATA: "a value is out of range, or the stage is not homed",
  BADMESSAGEID: "the message id is out of range",
  BADSPLIT: "the command's packets do not fit together",
  DEVICEONLY: "the command is not for one axis",
  DRIVERDISABLED: "the motor's driver is off",
  FULL: "its memory is full",
  INACTIVE: "no stage is active on that axis",
  LOCKSTEP: "the axis is in a lockstep group",
  LONGWORD: "a word is too long",
  NOACCESS: "its access level does not allow that",
  PARKED: "it is parked; unpark it with Zaber's own tools",
  STATUSBUSY: "it is moving",
};

const FLAGS: Record<string, [meaning: string, code?: FaultCode]> = {
  FF: ["a critical system error"],
  FN: ["the stage is not supported"],
  FZ: ["the stage is not active"],
  FH: ["the emergency stop has switched the driver off", "amplifier-fault"],
  FV: ["the supply's voltage has switched the driver off", "amplifier-fault"],
  FO: ["the driver is off", "amplifier-fault"],
  FC: ["too much inrush current", "amplifier-fault"],
  FM: ["the motor is too hot", "amplifier-fault"],
  FD: ["the driver is off", "amplifier-fault"],
  FQ: ["an encoder error", "encoder-lost"],
  FI: ["an index error", "encoder-lost"],
  FA: ["the analog encoder is out of step", "encoder-lost"],
  FR: ["the overdrive limit is exceeded", "amplifier-fault"],
  FS: ["it has stalled and stopped", "stalled"],
  FB: ["a path went out of bounds"],
  FP: ["it has left the path", "following-error"],
  FE: ["a limit error", "limit-switch"],
  FT: ["a lockstep pair is twisted"],
  WL: ["a limit switch was triggered unexpectedly", "limit-switch"],
  WV: ["the supply's voltage is out of range"],
  WT: ["the controller is too hot"],
  WS: ["it has stalled and recovered", "stalled"],
  WM: ["it was displaced while at rest"],
  WP: ["its calibration is invalid"],
  WR: ["it has no reference position"],
  WH: ["it is not homed"],
  NC: ["it is under manual control"],
  NI: ["a move was interrupted"],
  ND: ["its queue ran empty in mid-move"],
  NR: ["a value was rounded"],
  NT: ["a value was truncated"],
  NU: ["a setting is being updated"],
  NJ: ["a joystick is being calibrated"],
  NB: ["it awaits a firmware update"],
};

export const UNHOMED = ["WR", "WH"];

/** A note that an ordinary stop or setting leaves behind. What caused it shows in the position, if it matters. */
export const isRoutine = (flag: string): boolean => ["--", "NI", "ND", "NR", "NT", "NU"].includes(flag);

export const flagText = (flag: string): string => `${flag} (${FLAGS[flag]?.[0] ?? "see Zaber's protocol manual"})`;

/** `tolerateKey` is offered for a warning that the machine file can tolerate. */
export function flagFault(stage: string, flags: string[], tolerateKey: string): Fault {
  const advice = flags.every((flag) => /W[LMSTV]/.test(flag))
    ? ` If that is harmless here, list it in ${tolerateKey}.`
    : "";
  return new Fault(
    FLAGS[flags[0]]?.[1] ?? "device-fault",
    `${stage} reports ${flags.map(flagText).join(" and ")}.${advice}`,
  );
}

export function rejection(
  device: string,
  command: string,
  { address, data, flag }: { address: number; data: string; flag: string },
): Fault {
  const reason = Object.hasOwn(REJECTIONS, data) ? `${data} (${REJECTIONS[data]})` : data;
  const state = flag === "--" ? "" : ` It reports ${flagText(flag)}.`;
  return new Fault("device-refused", `Device ${address} of ${device} refused "${command}": ${reason}.${state}`);
}
