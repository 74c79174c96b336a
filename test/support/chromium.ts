import { existsSync } from "node:fs";

/** CHROMIUM names the browser if it is not in a usual place. */
export const executablePath = [process.env.CHROMIUM, "/usr/bin/chromium", "/usr/bin/google-chrome"].find(
  (path) => path && existsSync(path),
);
if (!executablePath) console.warn("Chromium is absent: the tests in a browser are skipped.");
