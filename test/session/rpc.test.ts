// The protocol alone, on a session that only notes its calls. `serve.slow.ts` has the real one.
import { EventEmitter } from "node:events";
import { PassThrough, Readable, Writable } from "node:stream";
import { setImmediate as turn } from "node:timers/promises";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { InputError } from "../../src/lang/diagnostic.js";
import { Fault } from "../../src/runtime/fault.js";
import { rpcHandler } from "../../src/session/rpc.js";
import { LINE_LIMITS, serveLines } from "../../src/session/rpc-lines.js";
import { sessionMethods } from "../../src/session/rpc-methods.js";
import { hostileLines, request } from "./rpc-support.js";

const STATUS = { state: "idle" };

/** Its `execute` lasts until a stop or the close. */
function fakeSession(own = {}) {
  const [calls, events, waiting] = [[], new EventEmitter(), []];
  const interrupt = () => waiting.splice(0).forEach((resolve) => resolve({ interrupted: true }));
  const bodies = { execute: () => new Promise((resolve) => waiting.push(resolve)), stop: interrupt, ...own };
  const session = {
    calls,
    events,
    machine: { name: "fake" },
    status: () => STATUS,
    on: (name, listener) => (events.on(name, listener), () => events.off(name, listener)),
    close: async () => (calls.push(["close"]), interrupt()),
  };
  const names = "execute run lint scan jog step touchOff saveOffsets home hold resume stop override reset";
  for (const name of names.split(" ")) session[name] = (...args) => (calls.push([name, ...args]), bodies[name]?.());
  return session;
}

async function replyTo(text, session = fakeSession(), options = {}) {
  const reply = await rpcHandler(sessionMethods(session), options)(text);
  return reply && JSON.parse(reply);
}

describe("a message", () => {
  test.for([
    ["run", { file: "a.mprog", fromLine: 3 }, ["a.mprog", { fromLine: 3 }]],
    ["jog", { velocityMmPerSecond: { X: -1 } }, [{ X: -1 }]],
    ["step", { distanceMm: { Z: 1 }, speedMmPerSecond: 2 }, [{ Z: 1 }, { speedMmPerSecond: 2 }]],
    ["touchOff", { workMm: { Y: 2 } }, [{ Y: 2 }]],
    ["override", { ratio: 0 }, [0]],
    ["override", { ratio: 2 }, [2]],
    ["hold", [], []],
  ])("calls %s with %j", async ([name, params, args]) => {
    const session = fakeSession();
    expect(await replyTo(request(1, name, params), session)).toHaveProperty("result");
    expect(session.calls).toEqual([[name, ...args]]);
  });

  test.for([
    ["run", { file: "a", fromline: 3 }, 'run has no parameter "fromline". It takes file and fromLine.'],
    ["run", { file: "a", fromLine: 0 }, "fromLine must be a line number, from 1."],
    ["run", { file: "a\0" }, "file must be the path of a file."],
    ["run", ["a"], "Give the parameters of run by name."],
    ["execute", {}, "execute needs text"],
    ["jog", { velocityMmPerSecond: { x: 1 } }, "a number for each axis"],
    ["jog", { velocityMmPerSecond: { X: "1" } }, "a number for each axis"],
    ["jog", JSON.parse('{"velocityMmPerSecond": {"__proto__": 1}}'), "a number for each axis"],
    ["override", { ratio: 2.001 }, "from 0 to 2"],
    ["hold", { now: true }, "It takes none."],
  ])("to %s with %j calls nothing", async ([name, params, message]) => {
    const session = fakeSession();
    const { error } = await replyTo(request(1, name, params), session);
    expect([error, session.calls]).toEqual([{ code: -32602, message: expect.stringContaining(message) }, []]);
  });

  // The first six are the examples of the specification.
  test.for([
    ['{"jsonrpc": "2.0", "method": "foobar", "id": "1"}', -32601, "1"],
    ['{"jsonrpc": "2.0", "method": "foobar, "params": "bar", "baz]', -32700, null],
    ['{"jsonrpc": "2.0", "method": 1, "params": "bar"}', -32600, null],
    ['[{"jsonrpc": "2.0", "method": "sum", "params": [1,2,4], "id": "1"},{"jsonrpc": "2.0", "method"]', -32700, null],
    ["[]", -32600, null],
    ["1", -32600, null],
    ['{"method": "status", "id": 4}', -32600, 4],
    ['{"jsonrpc": "2.0", "method": "status", "id": {}}', -32600, null],
    ['{"jsonrpc": "2.0", "method": "touchOff", "parms": {}, "id": 4}', -32600, 4],
    ['{"jsonrpc": "2.0", "method": "constructor", "id": null}', -32601, null],
    ['{"jsonrpc": "2.0", "method": "step", "params": {"distanceMm": {"X": 1e999}}, "id": 0}', -32602, 0],
  ])("%s gets the error %i", async ([text, code, id]) => {
    expect(await replyTo(text)).toEqual({ jsonrpc: "2.0", id, error: { code, message: expect.any(String) } });
  });

  test.for(["18446744073709551615", "-0.10", "1e999", '"7"', '"a\\"1"', "null"])("keeps the id %s", async (id) => {
    const answer = rpcHandler(sessionMethods(fakeSession()));
    const text = `{"jsonrpc":"2.0","method":"status","id":${id}}`;
    const reply = `{"jsonrpc":"2.0","id":${id},"result":{"state":"idle"}}`;
    expect([await answer(text), await answer(`[${text},${text}]`)]).toEqual([reply, `[${reply},${reply}]`]);
  });

  test("with no id is obeyed and not answered, and its failure is told elsewhere", async () => {
    const [session, told] = [fakeSession(), []];
    const batch = `[${request(undefined, "hold")},${request(undefined, "halt")}]`;
    expect(await replyTo(batch, session, { unanswered: (name) => told.push(name) })).toBeUndefined();
    expect([session.calls, told]).toEqual([[["hold"]], ["halt"]]);
  });

  test("that is a batch makes its calls in order, and has one reply", async () => {
    const batch = `[${request(1, "execute", { text: "" })},7,${request(undefined, "stop")}]`;
    expect(await replyTo(batch)).toMatchObject([{ id: 1, result: { interrupted: true } }, { error: { code: -32600 } }]);
  });

  test.for([
    [new InputError("No.", "Do so.", [{ line: 2 }]), { code: 1, data: { hint: "Do so.", diagnostics: [{ line: 2 }] } }],
    [new Fault("rig-failed", "No."), { code: 2, data: { code: "rig-failed" } }],
  ])("that meets %s gets an error of the application", async ([thrown, error]) => {
    const session = fakeSession({ reset: () => Promise.reject(thrown) });
    expect((await replyTo(request(1, "reset"), session)).error).toEqual({ ...error, message: "No." });
  });

  test("whose result has very many points lets the servo run while it is written", async () => {
    const result = { ok: true, points: Array.from({ length: 2501 }, (_, point) => ({ point })) };
    let hasTurned = false;
    setImmediate(() => (hasTurned = true));
    const reply = await replyTo(request(1, "scan", { text: "" }), fakeSession({ scan: async () => result }));
    expect([reply.result, hasTurned]).toEqual([result, true]);
  });
});

describe("a client on a pair of streams", () => {
  /** It reads only while `reading` is set. */
  function client({ session = fakeSession(), input = new PassThrough(), limits = {}, reading = true } = {}) {
    const messages = [];
    let held;
    const output = new Writable({
      highWaterMark: 1,
      write(line, _, done) {
        expect(String(line)).toMatch(/^.*\n$/);
        messages.push(JSON.parse(line));
        if (reading) done();
        else held = done;
      },
    });
    const ended = serveLines(session, { input, output, limits: { ...LINE_LIMITS, ...limits } });
    async function send(...lines) {
      input.write(lines.map((line) => `${line}\n`).join(""));
      do await turn();
      while (input.readableLength > 0);
      for (let i = 0; i < 2 * lines.length; i++) await turn();
    }
    return { session, input, output, messages, ended, send, read: () => ((reading = true), held()) };
  }
  const outcomes = (messages) => messages.map(({ id, error }) => error?.code ?? id);

  test("gets an error for each bad line, in order, however the bytes are cut", async () => {
    const padded = (id, bytes) => request(id, "status").padEnd(bytes);
    const lines = ["{", "", "\r", `\uFEFF${request(1, "status")}`, `${request("é\u2028", "status")}\r`, padded(2, 101)];
    const bytes = Buffer.concat([
      Buffer.from(`${request("\xff", "status")}\n`, "latin1"),
      Buffer.from([...lines, padded(3, 100), request(4, "halt"), request(5, "status")].join("\n")),
    ]);
    for (const chunks of [[bytes], [...bytes].map((byte) => Buffer.of(byte))]) {
      const { messages, ended } = client({ input: Readable.from(chunks), limits: { lineBytes: 100 } });
      expect(await ended).toBe("end-of-input");
      expect(outcomes(messages)).toEqual([-32700, -32700, -32700, -32700, -32700, "é\u2028", -32600, 3, -32601, 5]);
    }
  });

  test("is answered at once while a command runs, and for that command at the end of its input", async () => {
    const { input, send, messages, ended } = client();
    await send(request(1, "execute", { text: "" }), request(2, "status"), request(3, "hold"));
    expect(outcomes(messages)).toEqual([2, 3]);
    input.end();
    await ended;
    expect(messages[2]).toEqual({ jsonrpc: "2.0", id: 1, result: { interrupted: true } });
  });

  test("gets only the notifications that it asks for", async () => {
    const { session, send, messages } = client();
    const emit = () => ["status", "message"].forEach((name) => session.events.emit(name, { name }));
    emit();
    for (const params of [{ events: ["message", "message"] }, {}, { events: [] }]) {
      await send(request(undefined, "subscribe", params));
      emit();
    }
    const sent = (name) => ({ jsonrpc: "2.0", method: name, params: { name } });
    expect(messages).toEqual(["message", "status", "message"].map(sent));
  });

  test.for([{ waitingCalls: 2 }, { waitingBytes: 100 }])("can still stop at the limit %j", async (limits) => {
    const { send, messages } = client({ limits });
    const execute = (id) => request(id, "execute", { text: "" });
    await send(execute("a"), execute("b"), execute("c"), request("d", "stop"), request("e", "home"));
    expect(outcomes(messages).sort()).toEqual([1, "a", "b", "d", "e"]);
  });

  test("that does not read loses notifications, is told how many, and can still stop", async () => {
    const { session, send, read, messages, output } = client({
      reading: false,
      limits: { unreadForNotifications: 500 },
    });
    await send(request(undefined, "subscribe"));
    for (let point = 0; point < 1000; point++) session.events.emit("point", { point });
    expect(output.writableLength).toBeLessThan(600);
    await send(request(undefined, "stop"));
    expect(session.calls).toEqual([["stop"]]);
    read();
    await turn();
    expect(messages.at(-1)).toMatchObject({ method: "dropped", params: { notifications: 1001 - messages.length } });
  });

  test("that does not read its replies loses the session, though not for one long reply", async () => {
    const session = fakeSession({ lint: () => "x".repeat(5000) });
    const { send, ended, output } = client({ session, reading: false, limits: { unreadForReplies: 500 } });
    await send(request(1, "lint", { file: "a" }), request(2, "status"), request(3, "status"));
    expect(session.calls).not.toContainEqual(["close"]);
    await send(...Array(100).fill(request(4, "status")));
    expect([await ended, session.calls.at(-1)]).toEqual(["output-unread", ["close"]]);
    expect(output.writableLength).toBeLessThan(5700);
  });

  test("is told of a bug, which closes the session", async () => {
    const session = fakeSession({ home: () => Promise.reject(new TypeError("bug")) });
    const { ended, messages } = client({ session, input: Readable.from([Buffer.from(`${request(1, "home")}\n`)]) });
    await expect(ended).rejects.toThrow("bug");
    expect([outcomes(messages), session.calls.at(-1)]).toEqual([[-32603], ["close"]]);
  });

  test("ends nothing with any line, and gets only well-formed replies", async () => {
    const property = fc.asyncProperty(fc.array(hostileLines, { maxLength: 20 }), async (lines) => {
      const all = [...lines, Buffer.from(request("last", "status"))].flatMap((line) => [line, Buffer.from("\n")]);
      const { ended, messages } = client({ input: Readable.from(all) });
      expect(await ended).toBe("end-of-input");
      expect(messages).toContainEqual({ jsonrpc: "2.0", id: "last", result: STATUS });
      expect(messages.length).toBeLessThanOrEqual(lines.length + 1);
      for (const reply of messages.flat()) expect(Object.keys(reply).join()).toMatch(/^jsonrpc,id,(result|error)$/);
    });
    await fc.assert(property, { seed: 17, numRuns: Number(process.env.FUZZ_RUNS ?? 100) });
  });
});
