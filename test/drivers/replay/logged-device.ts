// The device's side of one port's log, played to a driver.
import { printableBytes } from "../../../src/drivers/link/wire-text.js";
import { exchangesOf, splitter } from "./read-log.js";
import { setPointsOf } from "./set-points.js";

/** How far a poll may be, in time, from the logged one that stands for it. */
const SLACK_SECONDS = 0.15;

const quoted = (bytes) => `"${printableBytes(bytes)}"`;

function sharedBytes(one, other) {
  let count = 0;
  while (count < one.length && one[count] === other[count]) count++;
  return count;
}

/**
 * Commands must come as logged, byte for byte and in order. A poll gets the next logged answer to it from before the next
 * command, or else the last one again. `differs` is told of whatever the log does not bear out.
 */
export function loggedDevice(path, events, dialect, clock, differs) {
  const { plain = (bytes) => bytes, readdress = (reply) => reply } = dialect;
  const requests = exchangesOf(events, dialect);
  const commands = requests.filter(({ isCommand }) => isCommand);
  const requestsIn = splitter(dialect.request);
  const setPoints = setPointsOf(
    requests.filter(({ key }) => dialect.setPoints?.test(key)),
    dialect.closedLoop,
  );
  /** The place in the log of the last command or set point that was played, and of the last poll of each kind. */
  let anchor = 0;
  const played = new Map();
  let [done, lateSeconds, busyUntilSeconds, receivedSeconds, listener] = [0, 0, 0, 0, undefined];
  const loggedNow = () => clock.now() - lateSeconds;

  function play({ seconds, replies, isCommand }, bytes) {
    const startSeconds = clock.now() - seconds;
    // A stream of many thousand lines has one timer at a time.
    function queue(list) {
      const { value: reply } = list.next();
      if (!reply) return;
      let dueSeconds = startSeconds + reply.seconds;
      if (dialect.pipelined && !reply.unasked)
        dueSeconds = busyUntilSeconds = Math.max(busyUntilSeconds + 1e-9, dueSeconds);
      clock.after(dueSeconds - clock.now(), () => {
        if (isCommand && !reply.unasked) receivedSeconds = reply.seconds;
        if (reply.lost) listener?.lost(reply.lost);
        else listener?.data(reply.unasked ? reply.bytes : readdress(reply.bytes, bytes));
        queue(list);
      });
    }
    queue(replies.values());
  }

  function refuse(key, logged = commands[done]) {
    if (!logged) return differs(`${path}: the driver sends ${quoted(key)} after the log's last command.`);
    const place = `Line ${logged.line} of the log, ${path}, byte ${sharedBytes(key, logged.key) + 1}`;
    differs(`${place}: the driver sends ${quoted(key)}, where the log has ${quoted(logged.key)}.`);
  }

  function command(bytes) {
    const logged = commands[done++];
    // Real timers fire late. Waiting for the logged time keeps all ports in step.
    clock.stallUntil(logged.seconds);
    [anchor, lateSeconds] = [requests.indexOf(logged), clock.now() - logged.seconds];
    play(logged, bytes);
  }

  function answered(key) {
    const alike = (request) => request.key === key;
    const [from, to] = [anchor, commands[done] ? requests.indexOf(commands[done]) : Infinity];
    const last = played.get(key) ?? -1;
    // No answer may be older than one to a command that the driver has already heard.
    const sinceSeconds = Math.max(loggedNow() - SLACK_SECONDS, receivedSeconds);
    let next;
    for (let i = Math.max(from, last) + 1; i < Math.min(to, requests.length); i++) {
      if (alike(requests[i]) && requests[(next = i)].seconds >= sinceSeconds) break;
    }
    const early = requests[next]?.seconds > loggedNow() + SLACK_SECONDS && requests[last]?.seconds >= receivedSeconds;
    if (last > from && (next === undefined || early)) return requests[last];
    if (next === undefined) {
      const away = ({ seconds }) => Math.abs(seconds - loggedNow());
      return requests.filter(alike).sort((a, b) => away(a) - away(b))[0];
    }
    played.set(key, next);
    return requests[next];
  }

  function setPoint(key, bytes) {
    const { logged, fits, shifted } = setPoints.match(key, loggedNow());
    if (!fits) return refuse(key, logged);
    if (shifted) lateSeconds = clock.now() - logged.seconds;
    // The questions that go with a set point get the answers that went with it.
    anchor = requests.indexOf(logged);
    played.clear();
    play(logged, bytes);
  }

  function hear(bytes) {
    const key = plain(bytes);
    if (commands[done]?.key === key) return command(bytes);
    if (dialect.setPoints?.test(key)) return setPoint(key, bytes);
    const logged = dialect.polls?.test(key) && answered(key);
    return logged ? play(logged, bytes) : refuse(key);
  }

  return {
    open() {
      command("");
      return {
        path,
        write: (bytes) => requestsIn(bytes).forEach(hear),
        listen: (next) => void (listener = next),
        close: async () => void (listener = undefined),
      };
    },
    cut: (reason) => clock.after(0, () => listener?.lost(reason)),
    finish() {
      const { line, key } = commands[done] ?? setPoints.unsent() ?? {};
      if (line) differs(`Line ${line} of the log, ${path}: the driver never sends ${quoted(key)}.`);
    },
  };
}
