import js from "@eslint/js";
import { defineConfig } from "eslint/config";
import globals from "globals";
import typescript from "typescript-eslint";

/** What each folder of `src` may import; docs/architecture.md gives the reasons. */
const MAY_IMPORT = {
  models: [],
  lang: ["models"],
  machine: ["models", "lang"],
  runtime: ["models", "lang", "machine"],
  calibrate: ["models", "lang", "machine", "runtime"],
  drivers: ["models", "lang", "machine", "runtime"],
  lint: ["models", "lang", "machine", "runtime", "calibrate"],
  commission: ["models", "lang", "machine", "runtime", "calibrate"],
  report: ["models", "lang", "machine", "runtime", "calibrate", "commission", "lint"],
  editor: ["models", "lang", "machine", "lint"],
};
/** These stand on all of those, and on the files at the top of `src`. Each may not import the folders that it lists. */
const ON_TOP = { session: ["console", "cli"], console: ["cli"] };
const FOLDERS = [...Object.keys(MAY_IMPORT), ...Object.keys(ON_TOP), "cli"];

function direction(folder, ...morePatterns) {
  const barred = FOLDERS.filter((other) => other !== folder && !MAY_IMPORT[folder].includes(other));
  const upward = {
    regex: `^(\\.\\./)+((${barred.join("|")})/|(index|job|restart-job)\\.js$)`,
    message: `src/${folder} may import only: ${MAY_IMPORT[folder].join(", ") || "nothing of the project"}.`,
  };
  return { "no-restricted-imports": ["error", { patterns: [upward, ...morePatterns] }] };
}

export default defineConfig(
  { ignores: ["dist"] },
  js.configs.recommended,
  { languageOptions: { globals: globals.node } },
  { files: ["test/**/*.ts", "bench/**/*.ts"], extends: [typescript.configs.recommended] },
  {
    files: ["src/**/*.ts"],
    extends: [typescript.configs.recommendedTypeChecked],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      "@typescript-eslint/explicit-function-return-type": ["error", { allowExpressions: true }],
      "@typescript-eslint/switch-exhaustiveness-check": ["error", { considerDefaultExhaustiveForUnions: true }],
      "max-lines": ["error", { max: 400 }],
      eqeqeq: "error",
    },
  },
  ...Object.keys(MAY_IMPORT).map((folder) => ({ files: [`src/${folder}/**`], rules: direction(folder) })),
  ...Object.entries(ON_TOP).map(([folder, barred]) => {
    const regex = `^(\\.\\./)+(${barred.join("|")})/`;
    const message = `src/${folder} may not import: ${barred.join(", ")}.`;
    return {
      files: [`src/${folder}/**`],
      rules: { "no-restricted-imports": ["error", { patterns: [{ regex, message }] }] },
    };
  }),
  // These read the table of devices, which loads only the drivers' definitions.
  {
    files: ["src/machine/read-devices.ts", "src/editor/generate/**"],
    rules: { "no-restricted-imports": ["error", { patterns: [{ regex: "/(cli/|drivers/(?!table))" }] }] },
  },
  {
    files: ["src/drivers/sim/**"],
    rules: direction("drivers", {
      regex: "models/(hysteresis|error-map|nonlinearity)|runtime/(servo|compensation)/",
      message: "The simulated plant shares no hysteresis or error model with the controller that corrects it.",
    }),
  },
  {
    files: ["src/*.ts"],
    rules: {
      "no-restricted-imports": ["error", { patterns: [{ regex: "^\\./cli/", message: "Nothing imports cli." }] }],
    },
  },
  {
    files: ["src/**/*.ts"],
    ignores: ["src/cli/**"],
    rules: {
      "no-console": "error",
      "no-restricted-properties": [
        "error",
        ...["argv", "exit", "exitCode", "stdin", "stdout", "stderr"].map((property) => ({
          object: "process",
          property,
          message: "Only src/cli knows argv, exit codes and the terminal.",
        })),
      ],
    },
  },
);
