// With MPROG_FUZZ=2 or more, every stage is held to the whole contract.
import { describe } from "vitest";
import { fullContract, hostDeathContract, quickContract } from "./devices-contract.js";
import { DEVICE_KINDS } from "./devices-support.js";

const ONE_OF_EACH_WAY = /bench|pmac|PVT|streams|E-709|KDC101/;

describe.for(DEVICE_KINDS)("a session on %s", (kind) => {
  quickContract(kind);
  hostDeathContract(kind);
  if (Number(process.env.MPROG_FUZZ) > 1 || ONE_OF_EACH_WAY.test(kind)) fullContract(kind);
});
