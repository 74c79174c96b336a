import type { IrRecord } from "../lang/ir.js";
import type { FaultCode } from "./fault-codes.js";

/** The machine cannot go on safely. Whoever catches it brings the stage to a stop, and the run ends with status 3. */
export class Fault extends Error {
  readonly code: FaultCode;
  /** What was being executed, if not the last record that the observers saw. */
  record?: IrRecord;

  constructor(code: FaultCode, message: string, record?: IrRecord) {
    super(message);
    this.name = "Fault";
    this.code = code;
    this.record = record;
  }
}
