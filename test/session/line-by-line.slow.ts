import { test } from "vitest";
import { checkLineByLine } from "./line-by-line.js";

test("more programs fed line by line end where their files do", () => checkLineByLine(2, 25));
