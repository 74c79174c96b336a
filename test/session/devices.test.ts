import { describe } from "vitest";
import { quickContract } from "./devices-contract.js";
import { DEVICE_KINDS } from "./devices-support.js";

describe.for(DEVICE_KINDS.filter((kind) => /bench|pmac|C-884/.test(kind)))("a session on %s", quickContract);
