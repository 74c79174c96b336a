export type TomlTable = Record<string, unknown>;

export function isTable(value: unknown): value is TomlTable {
  return typeof value === "object" && value !== null && !Array.isArray(value) && !(value instanceof Date);
}

/** A fault in a machine file, at a path of keys. */
export interface Problem {
  keys: string[];
  message: string;
  hint: string;
}

/** `key` is dotted, as in `axis.X.piezo`. */
export function problemAt(key: string, message: string, hint: string): Problem {
  return { keys: key.split("."), message, hint };
}
