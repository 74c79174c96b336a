import { format, resolveConfig } from "prettier";
import { InputError } from "../lang/diagnostic.js";
import plugin from "./prettier-plugin.js";

export type FormatOptions = Pick<import("prettier").Options, "tabWidth" | "useTabs" | "endOfLine">;

/** What Prettier's settings and .editorconfig say of a file, so that `prettier` and `mprog fmt` agree. */
export async function layoutFor(file: string): Promise<FormatOptions> {
  try {
    const settings = (await resolveConfig(file, { editorconfig: true, useCache: false })) ?? {};
    const layout = Object.fromEntries(
      Object.entries(settings).filter(([name]) => ["tabWidth", "useTabs", "endOfLine"].includes(name)),
    );
    await formatText("", file, layout);
    return layout;
  } catch (error) {
    const cause = (error as Error).message.replace(/\s+/g, " ");
    throw new InputError(`Prettier's settings for ${file} cannot be used: ${cause}`, "Correct them.");
  }
}

/** Formats a program through the Prettier plugin. Throws an InputError that places a syntax error in `file`. */
export async function formatText(text: string, file: string, layout: FormatOptions): Promise<string> {
  try {
    return await format(text, { ...layout, parser: "mprog", plugins: [plugin] });
  } catch (error) {
    const { cause } = error as Error;
    if (!(cause instanceof InputError)) throw error;
    const diagnostics = cause.diagnostics.map((diagnostic) => ({ ...diagnostic, file }));
    throw new InputError(cause.message, cause.hint, diagnostics);
  }
}
