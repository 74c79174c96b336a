import { defineConfig } from "vitest/config";
import { inlineTextForVite } from "./scripts/inline-text.js";

export default defineConfig(({ mode }) => ({
  plugins: [inlineTextForVite],
  test: {
    // The slow ones, such as the docs' examples and the installs, take as long as all the others.
    include: [mode === "slow" ? "test/**/*.slow.ts" : "test/**/*.test.ts"],
    testTimeout: mode === "slow" ? 600_000 : 120_000,
    hookTimeout: 120_000,
    // The command behaves the same at a desk as on a CI service, whichever of them runs the tests.
    // Extra certificates double the time of each start, and only the slow tests' installs need them.
    env: { CI: "true", FORCE_COLOR: "0", ...(mode !== "slow" && { NODE_EXTRA_CA_CERTS: "" }) },
    chaiConfig: { truncateThreshold: 400 },
    isolate: false,
    maxWorkers: "100%",
  },
}));
