// A quick share of the stages' contract, and what point-to-point machines do with paths. stages.slow.ts has the rest.
import { describe } from "vitest";
import { quickContract } from "./support/stage-contract.js";
import { FIRST_KINDS, MIXED_KINDS } from "./support/stages.js";

describe.for([...FIRST_KINDS, ...MIXED_KINDS])("%s", quickContract);
