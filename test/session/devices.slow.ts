import { describe } from "vitest";
import { fullContract, quickContract } from "./devices-contract.js";
import { DEVICE_KINDS } from "./devices-support.js";

describe.for(DEVICE_KINDS)("a session on %s", (kind) => {
  quickContract(kind);
  fullContract(kind);
});
