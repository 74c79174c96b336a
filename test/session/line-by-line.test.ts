import { test } from "vitest";
import { checkLineByLine } from "./line-by-line.js";

test("a program fed line by line, with refused text in between, ends where the same file does", () =>
  checkLineByLine(1, 3));
