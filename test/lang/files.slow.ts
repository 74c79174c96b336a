import { expect, test } from "vitest";
import { mprog } from "../support/cli.js";

test("lint refuses a loop that changes the gains without end", () => {
  const input = "o1 while [1]\n#1=[#1+1]\nset pid X kp=[#1/1000000]\ndisable feedback\nG4 P1\no1 endwhile\nM2";
  expect(mprog(["lint", "-", "--max-steps", "2e5"], { input }).stdout).toContain("too many to check for stability");
});
