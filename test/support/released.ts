// What each release wrote and showed, frozen in a folder named after its commit. Nothing there is ever edited.
import { readdirSync } from "node:fs";
import { join } from "node:path";
import { ROOT } from "./cli.js";

const RELEASED = join(ROOT, "test/fixtures/released");

export const RELEASES = readdirSync(RELEASED).map((commit) => ({ commit, folder: join(RELEASED, commit) }));
