export const ERR = {
  running: "ERR001",
  data: "ERR003",
  character: "ERR004",
  noBuffer: "ERR005",
  bufferFull: "ERR006",
  bufferOpen: "ERR007",
  moving: "ERR011",
  openLoop: "ERR012",
  notActivated: "ERR013",
  noMotors: "ERR014",
  noProgram: "ERR015",
};

/** The controller rejects a command line, from this command on. The message is one of ERR. */
export class CommandError extends Error {}
