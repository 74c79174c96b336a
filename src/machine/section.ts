// A machine file states only what differs from the reference machine, so each of its tables reads as an overlay.
import { z } from "zod";

const MOST_ENTRIES = 16;

export type Overlay<T> = T extends object ? { [K in keyof T]?: Overlay<T[K]> } : T;

type Field<T> = [key: string, schema: z.ZodType<Overlay<T>>, description: string];
export type Fields<T> = { [K in keyof T]?: Field<NonNullable<T[K]>> };

type KeyedFields<T> = { [K in keyof T]: [key: string, schema: z.ZodType<T[K]>, description?: string] };

/** A table that is read into the fields that its keys stand for. Each key's schema says whether it may be left out. */
export function tableOf<T>(fields: KeyedFields<T>): z.ZodType<T> {
  const entries = Object.entries(fields as KeyedFields<Record<string, unknown>>);
  const shape = entries.map(([, [key, schema, about]]) => [key, about ? schema.describe(about) : schema] as const);
  return z.strictObject(Object.fromEntries(shape)).transform((table) => {
    const stated = entries.filter(([, [key]]) => key in table);
    return Object.fromEntries(stated.map(([name, [key]]) => [name, table[key]])) as T;
  });
}

/** A short list of such tables. */
export function listOf<T>(fields: KeyedFields<T>): z.ZodType<T[]> {
  return z.array(tableOf(fields)).max(MOST_ENTRIES);
}

/** A table whose keys are all optional. */
export function section<T>(fields: Fields<T>): z.ZodType<Overlay<T>> {
  // Most files have few of the tables, and making the schemas of all would slow the start of every command.
  return z.lazy(() => {
    const entries = Object.entries(fields as Record<string, Field<unknown>>);
    const optional = entries.map(([name, [key, schema, about]]) => [name, [key, schema.optional(), about]]);
    return tableOf(Object.fromEntries(optional) as KeyedFields<Overlay<T>>);
  });
}

export type PerAxis<T> = T & { X?: T; Y?: T; Z?: T };

/** A table for every axis, with a table inside it for each axis that differs. */
export function perAxisSection<T>(fields: Fields<T>): z.ZodType<PerAxis<Overlay<T>>> {
  const one = section(fields);
  const own = Object.fromEntries(["X", "Y", "Z"].map((name) => [name, [name, one, `What differs on ${name}`]]));
  return section<T>({ ...fields, ...own }) as z.ZodType<PerAxis<Overlay<T>>>;
}

/** What a per-axis table says of one axis. */
export function overlayOf<T extends object>(table: PerAxis<T> | undefined, axis: "X" | "Y" | "Z"): T {
  const shared = Object.entries(table ?? {}).filter(([key]) => !/^[XYZ]$/.test(key));
  return overlay(Object.fromEntries(shared) as T, table?.[axis] as Overlay<T>);
}

export function overlay<T extends object>(base: T, changes: Overlay<T> | undefined): T {
  const merged = { ...base } as Record<string, unknown>;
  for (const [key, value] of Object.entries<unknown>(changes ?? {})) {
    const old = merged[key];
    const isTable = old && typeof old === "object" && !Array.isArray(value);
    merged[key] = isTable ? overlay(old, value as object) : value;
  }
  return merged as T;
}
