// JSON-RPC 2.0, from the text of a message to the text of its reply, for any transport.
// vscode-jsonrpc does not fit: it has no batches, leaves a malformed message unanswered, and rounds a long id.
import { InputError } from "../lang/diagnostic.js";
import { Fault } from "../runtime/fault.js";
import type { RpcMethod, Methods } from "./rpc-methods.js";

/** The negative codes are the standard's. */
export const RPC_CODE = {
  parse: -32700,
  request: -32600,
  method: -32601,
  params: -32602,
  internal: -32603,
  refused: 1,
  fault: 2,
} as const;

const LONGEST_BATCH = 1000;
const POINTS_IN_A_TURN = 250;
const MEMBERS = ["jsonrpc", "id", "method", "params"];
const STRING_OR_NUMBER = /"[^"\\]*(?:\\.[^"\\]*)*"|-?\d[\d.eE+-]*/g;

export interface RpcOptions {
  /** Hears of each call once its parameters are checked, and throws an InputError to refuse it. */
  allow?(method: string, params: Record<string, unknown>): void;
  /** A call that had no id has failed, and the standard forbids a reply. */
  unanswered?(method: string, message: string): void;
  /** A bug, of which the client has been told as an internal error. */
  crashed?(error: unknown): void;
}

class ProtocolError extends Error {
  readonly code: number;

  constructor(code: number, message: string) {
    super(message);
    this.code = code;
  }
}

type Members = Record<string, unknown>;

/**
 * The handler makes its calls before it returns, so they reach the session in the order of the messages.
 * Its promise never rejects, and gives no text where there is nothing to reply.
 */
export function rpcHandler(methods: Methods, options: RpcOptions = {}): (text: string) => Promise<string | undefined> {
  async function answer(request: unknown, idAsWritten: () => string): Promise<string | undefined> {
    if (!isObject(request)) return errorReply(RPC_CODE.request, "A request must be an object.");
    const id = idText(request.id, idAsWritten);
    const flaw = flawOf(request);
    if (flaw) return errorReply(RPC_CODE.request, flaw, id);
    const name = request.method as string;
    try {
      if (!Object.hasOwn(methods, name)) {
        const known = Object.keys(methods).join(", ");
        throw new ProtocolError(RPC_CODE.method, `There is no method ${quoted(name)}. The methods are ${known}.`);
      }
      const params = checkedParams(name, methods[name], request.params);
      options.allow?.(name, params);
      const result = await methods[name].call(params as never);
      return "id" in request ? `{"jsonrpc":"2.0","id":${id},"result":${await resultText(result)}}` : undefined;
    } catch (error) {
      const { code, message, data } = failureOf(error);
      if (code === RPC_CODE.internal) options.crashed?.(error);
      if ("id" in request) return errorReply(code, message, id, data);
      options.unanswered?.(name, message);
      return undefined;
    }
  }

  return async (text) => {
    let message: unknown;
    try {
      message = JSON.parse(text);
    } catch (error) {
      return errorReply(RPC_CODE.parse, `The message is not JSON: ${(error as Error).message}.`);
    }
    let written: unknown;
    const asWritten = (): unknown => (written ??= withNumbersAsText(text));
    if (!Array.isArray(message)) return answer(message, () => (asWritten() as { id: string }).id);
    if (message.length === 0 || message.length > LONGEST_BATCH)
      return errorReply(RPC_CODE.request, `A batch must hold from 1 to ${LONGEST_BATCH} requests.`);
    const replies = await Promise.all(
      message.map((request, at) => answer(request, () => (asWritten() as { id: string }[])[at].id)),
    );
    const given = replies.filter((reply) => reply !== undefined);
    return given.length > 0 ? `[${given.join(",")}]` : undefined;
  };
}

/** The points of a large scan are written a slice at a time, since the servo runs on this thread too. */
async function resultText(result: unknown): Promise<string> {
  if (!isObject(result) || !Array.isArray(result.points) || result.points.length <= POINTS_IN_A_TURN)
    return JSON.stringify(result ?? null);
  const { points, ...rest } = result;
  let text = JSON.stringify({ ...rest, points: [] }).slice(0, -"]}".length);
  for (let at = 0; at < points.length; at += POINTS_IN_A_TURN) {
    text += (at > 0 ? "," : "") + JSON.stringify(points.slice(at, at + POINTS_IN_A_TURN)).slice(1, -1);
    await new Promise(setImmediate);
  }
  return `${text}]}`;
}

/** Also for a transport, about a message that it could not pass on. */
export function errorReply(code: number, message: string, id = "null", data?: object): string {
  return `{"jsonrpc":"2.0","id":${id},"error":${JSON.stringify({ code, message, data })}}`;
}

function failureOf(error: unknown): { code: number; message: string; data?: object } {
  const message = error instanceof Error ? error.message : String(error);
  if (error instanceof ProtocolError) return { code: error.code, message };
  if (error instanceof Fault) return { code: RPC_CODE.fault, message, data: { code: error.code } };
  if (error instanceof InputError)
    return { code: RPC_CODE.refused, message, data: { hint: error.hint, diagnostics: error.diagnostics } };
  return { code: RPC_CODE.internal, message: `Internal error: ${message}` };
}

/** A double cannot hold every number, such as a 64-bit id, so any but a small whole one goes back as it was written. */
function idText(id: unknown, asWritten: () => string): string {
  if (typeof id === "string" || Number.isSafeInteger(id)) return JSON.stringify(id);
  return typeof id === "number" ? asWritten() : "null";
}

function withNumbersAsText(json: string): unknown {
  return JSON.parse(json.replace(STRING_OR_NUMBER, (token) => (token.startsWith('"') ? token : `"${token}"`)));
}

function flawOf(request: Members): string | undefined {
  const { jsonrpc, id, method, params } = request;
  if (jsonrpc !== "2.0") return 'A request must have "jsonrpc": "2.0".';
  if (typeof method !== "string") return 'A request must have a "method", as a string.';
  if (!["undefined", "string", "number"].includes(typeof id) && id !== null)
    return 'An "id" must be a string or a number.';
  if (!["undefined", "object"].includes(typeof params)) return '"params" must be an object.';
  const stray = Object.keys(request).find((key) => !MEMBERS.includes(key));
  if (stray !== undefined) return `A request has no member ${quoted(stray)}. Its members are ${MEMBERS.join(", ")}.`;
  return undefined;
}

function checkedParams(name: string, { params: schemas }: RpcMethod, given: unknown): Members {
  const names = Object.keys(schemas);
  const takes = `It takes ${names.length > 0 ? names.join(" and ") : "none"}.`;
  function refuse(message: string): never {
    throw new ProtocolError(RPC_CODE.params, message);
  }
  if (Array.isArray(given) && given.length > 0) refuse(`Give the parameters of ${name} by name. ${takes}`);
  const params = isObject(given) ? given : {};
  const stray = Object.keys(params).find((key) => !names.includes(key));
  if (stray !== undefined) refuse(`${name} has no parameter ${quoted(stray)}. ${takes}`);
  return Object.fromEntries(
    names.map((key) => {
      const { success, data, error } = schemas[key].safeParse(params[key]);
      if (success) return [key, data];
      const wanted = schemas[key].description ?? `valid (${error.issues[0].message})`;
      return refuse(key in params ? `${key} must be ${wanted}.` : `${name} needs ${key}, which must be ${wanted}.`);
    }),
  );
}

function isObject(value: unknown): value is Members {
  return typeof value === "object" && value !== null && !Array.isArray(value);
}

function quoted(text: string): string {
  return JSON.stringify(text.length > 40 ? `${text.slice(0, 40)}…` : text);
}
