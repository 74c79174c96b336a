import { defineConfig } from "vitest/config";
import { inlineTextForVite } from "./scripts/inline-text.js";

export default defineConfig(({ mode }) => ({
  plugins: [inlineTextForVite],
  test: {
    // The docs' examples, the installs and the runs in real time take as long as all the other tests.
    include: [mode === "slow" ? "test/**/*.slow.ts" : "test/**/*.test.ts"],
    testTimeout: mode === "slow" ? 600_000 : 120_000,
    hookTimeout: 120_000,
    // The command behaves the same at a desk as on a CI service, whichever of them runs the tests.
    env: { CI: "true", FORCE_COLOR: "0" },
    chaiConfig: { truncateThreshold: 400 },
    isolate: false,
    maxWorkers: "100%",
  },
}));
