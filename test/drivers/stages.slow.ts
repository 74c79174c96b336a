// The whole contract, on each example in the table of devices and on the mixed machines.
import { describe } from "vitest";
import { fullContract, quickContract } from "./support/stage-contract.js";
import { STAGE_KINDS } from "./support/stages.js";

describe.for(STAGE_KINDS)("%s", (kind) => {
  quickContract(kind);
  fullContract(kind);
});
