import { once } from "node:events";
import { existsSync, readFileSync, symlinkSync } from "node:fs";
import { request } from "node:http";
import { join as joinPath } from "node:path";
import { describe, expect, test } from "vitest";
import { CONSOLE_LIMITS } from "../../src/console/protocol.js";
import { folderWith } from "../support/cli.js";
import { startConsole, until } from "./support.js";

/** It always goes to the test's own console, whatever the headers say. */
async function ask(origin, path, headers = {}, method = "GET") {
  const [response] = await once(request(origin + path, { method, headers }).end(), "response");
  return response.resume();
}

async function refusalOf(socket) {
  return (await once(socket, "error"))[0].message;
}

describe("the console's door", () => {
  test("gives its page only for its own token, host and origin, and forbids framing", async () => {
    const { url, host, origin, search } = await startConsole({ fast: true });
    expect(url).toMatch(/^http:\/\/127\.0\.0\.1:\d+\/\?token=[\w-]{32}$/);
    const page = await ask(origin, `/${search}`);
    expect(page.statusCode).toBe(200);
    expect(page.headers["content-security-policy"]).toMatch(/^default-src 'none'.*frame-ancestors 'none'$/);
    expect(page.headers["content-security-policy"]).not.toContain("unsafe");
    const port = host.split(":")[1];
    expect((await ask(origin, `/${search}`, { host: `localhost:${port}` })).statusCode).toBe(200);
    for (const [path, headers, method] of [
      ["/"],
      ["/?token="],
      [`/${search.slice(0, -1)}`],
      [`/${search}x`],
      [`/${search}`, { host: `other.invalid:${port}` }],
      [`/${search}`, { origin: "http://other.invalid" }],
      [`/stop${search}`, {}, "POST"],
      ["/stop", { origin }, "POST"],
    ])
      expect((await ask(origin, path, headers, method)).statusCode, path).toBe(403);
    expect((await ask(origin, `/mprog.toml${search}`)).statusCode).toBe(404);
  });

  test("opens a socket only for the same three", async () => {
    const { socketTo, host } = await startConsole({ fast: true });
    const other = `other.invalid:${host.split(":")[1]}`;
    for (const options of [
      { query: "" },
      { query: "?token=wrong" },
      { origin: undefined },
      { origin: "null" },
      { origin: "http://127.0.0.1:1" },
      { origin: `http://${other}`, headers: { host: other } },
    ])
      expect(await refusalOf(socketTo(options))).toContain("403");
  });

  test("takes a stop when it has no room for another page", async () => {
    const { join, socketTo, origin, search, reaches } = await startConsole({ fast: true });
    const first = await join();
    for (let pages = 1; pages < CONSOLE_LIMITS.pages; pages++) await join();
    expect(await refusalOf(socketTo())).toContain("503");
    const paused = first.call("execute", { text: "M0" });
    await reaches("paused");
    expect((await ask(origin, `/stop${search}`, { origin }, "POST")).statusCode).toBe(200);
    expect((await paused).result.interrupted).toBe(true);
  });

  test("takes a message of the stated size, and drops a page that sends a longer one", async () => {
    const { socket } = await (await startConsole({ fast: true })).join();
    const padded = (bytes) => '{"jsonrpc":"2.0","id":"long","method":"alive"}'.padEnd(bytes);
    const replied = new Promise((resolve) => socket.on("message", (data) => data.includes('"long"') && resolve(true)));
    socket.send(padded(CONSOLE_LIMITS.messageBytes));
    await replied;
    socket.send(padded(CONSOLE_LIMITS.messageBytes + 1));
    await once(socket, "close");
  });

  test("refuses calls beyond the rate, also in a batch, but never a stop", async () => {
    const { socket } = await (await startConsole({ fast: true })).join();
    const methods = [...Array(998).fill("alive"), "stop"];
    socket.send(JSON.stringify(methods.map((method, id) => ({ jsonrpc: "2.0", id, method }))));
    const replies = await new Promise((resolve) =>
      socket.on("message", (data) => String(data).startsWith("[") && resolve(JSON.parse(data))),
    );
    expect(replies.slice(0, CONSOLE_LIMITS.callsPerSecond).filter(({ error }) => error)).toEqual([]);
    expect(replies.filter(({ error }) => error?.message.includes("calls in a second")).length).toBeGreaterThan(400);
    expect(replies.at(-1).result.state).toBe("idle");
  });
});

describe("control", () => {
  test("a watcher can stop the machine, and nothing else", async () => {
    const { join, reaches } = await startConsole({ fast: true, files: { "a.mprog": "M2" } });
    const [holder, watcher] = [await join(), await join()];
    const file = { file: "a.mprog" };
    const calls = {
      ...{ execute: { text: "G0 X1" }, run: file, open: file, saveOffsets: file, override: { ratio: 2 } },
      ...{ step: { distanceMm: { X: 1 } }, jog: { velocityMmPerSecond: { X: 1 }, press: 1, seenMs: 1e12 } },
      ...{ home: {}, reset: {}, touchOff: {}, hold: {}, resume: {}, releaseControl: {} },
    };
    for (const [method, params] of Object.entries(calls))
      expect((await watcher.call(method, params)).error.message, method).toBe("This page is not in control.");
    const paused = holder.call("execute", { text: "M0" });
    await reaches("paused");
    await watcher.call("stop");
    expect((await paused).result.interrupted).toBe(true);
  });

  test("passes to another page only once it is released, or its holder has gone", async () => {
    const { join } = await startConsole({ fast: true });
    const [first, second] = [await join(), await join()];
    expect((await second.call("takeControl")).error.message).toBe("Another page is in control.");
    await first.call("releaseControl");
    expect((await second.call("takeControl")).error).toBeUndefined();
    expect((await first.call("touchOff")).error.message).toBe("This page is not in control.");
    second.socket.terminate();
    await until(() => expect(first.report?.control).toBe("nobody"));
    await first.call("takeControl");
    expect((await first.call("touchOff")).error).toBeUndefined();
  });

  test("a command is refused, not queued, while another is under way", async () => {
    const { join, session } = await startConsole({ fast: true });
    const { call } = await join();
    const [, step] = await Promise.all([
      call("execute", { text: "G4 P200ms" }),
      call("step", { distanceMm: { X: 1 } }),
    ]);
    expect(step.error.message).toBe("The machine is busy.");
    expect(session.status().referenceMm.X).toBe(0);
  });
});

describe("the project's folder", () => {
  const SECRET = "hidden-words";

  async function project() {
    const top = folderWith({
      "outside/secret.mprog": `o<linked> sub\n${SECRET}\no<linked> endsub`,
      "outside/secret.csv": `${SECRET},b\n1,2\n`,
      "outside/inner/empty": "",
      "project-2/secret.mprog": SECRET,
      "project/sites.csv": "X (um), Y (um)\n0,0\n1,1\n",
      "project/in/good.mprog": 'scan points "../sites.csv" dwell=1ms\nM2',
    });
    const folder = joinPath(top, "project");
    symlinkSync("../outside/secret.mprog", joinPath(folder, "linked.mprog"));
    symlinkSync("../outside/inner", joinPath(folder, "door"));
    symlinkSync("../outside/new.toml", joinPath(folder, "broken.toml"));
    symlinkSync("in/good.mprog", joinPath(folder, "alias.mprog"));
    return { top, folder, client: await (await startConsole({ folder, fast: true })).join() };
  }

  test("no file outside it is listed, opened, run or written", async () => {
    const { top, folder, client } = await project();
    expect((await client.call("programs")).result).toEqual(["alias.mprog", "in/good.mprog"]);
    const outside = ["../outside/secret.mprog", "../project-2/secret.mprog", "linked.mprog", "broken.toml"];
    for (const file of [...outside, "door/new.toml", "../absent", joinPath(top, "outside/secret.mprog")])
      for (const method of ["open", "run", "saveOffsets"])
        expect((await client.call(method, { file })).error.message).toBe(`${file} is not within the project's folder.`);
    expect(["outside/new.toml", "outside/inner/new.toml"].some((name) => existsSync(joinPath(top, name)))).toBe(false);
    expect(client.heard).not.toContain(SECRET);

    expect((await client.call("run", { file: "in/good.mprog" })).result.ok).toBe(true);
    await client.call("saveOffsets", { file: "in/offsets.toml" });
    expect(readFileSync(joinPath(folder, "in/offsets.toml"), "utf8")).toContain("[G54]");
  });

  test("a program cannot read one either, nor learn whether it exists", async () => {
    const { folder, client } = await project();
    async function findings(text) {
      const { result } = await client.call("execute", { text });
      const errors = result.diagnostics.filter(({ severity }) => severity === "error");
      return errors.map(({ message, hint }) => `${message} ${hint}`).join("\n");
    }
    for (const command of [
      'load hysteresis X "FILE"',
      'scan points "FILE" dwell=1ms',
      'asphere "FILE" surface=1 from=1mm to=0mm tool=1mm feed=0.5mm/s',
    ])
      for (const way of ["../outside", `${folder}/door/..`]) {
        const [present, absent] = ["secret", "absent"].map((name) => command.replace("FILE", `${way}/${name}.csv`));
        const told = await findings(present);
        // A lens file's path loses its `..` before any link is followed, so that one stays inside.
        if (way === "../outside" || !command.includes("asphere"))
          expect(told).toContain("not within the project's folder");
        expect((await findings(absent)).replace("absent", "secret")).toBe(told);
      }
    expect(await findings("o<linked> call")).toContain("not within the project's folder");
    expect(client.heard).not.toContain(SECRET);
  });
});
