// A wire log's text, as the events of each port and then as requests with their answers.

const NAMED = { CR: "\r", LF: "\n", ACK: "\x06", BELL: "\x07" };

const bytesOf = (text) =>
  text.replace(/<(CR|LF|ACK|BELL|[\dA-F]{2})>/g, (_, name) => NAMED[name] ?? String.fromCharCode(parseInt(name, 16)));

/** By port: `{ line, seconds, sign, bytes }`. A last line that was cut short is left out. */
export function readWireLog(text) {
  const [head, ...lines] = text.split(/\r?\n/).slice(0, -1);
  if (head !== "# format mprog-wire, version 1") throw new Error("This is no wire log of version 1.");
  const ports = new Map();
  lines.forEach((each, i) => {
    if (/^(#|$)/.test(each)) return;
    const [, seconds, path, sign, bytes = ""] = /^(\d+\.\d+) (.+?) ([<>!])(?: (.*))?$/.exec(each) ?? [];
    if (!sign) throw new Error(`Line ${i + 2} of the wire log is no event.`);
    if (!ports.has(path)) ports.set(path, []);
    ports.get(path).push({ line: i + 2, seconds: Number(seconds), sign, bytes: bytesOf(bytes) });
  });
  return ports;
}

/** Takes bytes in pieces, and gives each whole message. `end` is a pattern, or gives the first message's length. */
export function splitter(end = (bytes) => bytes.length) {
  const lengthOf = (bytes) => {
    const match = end.exec?.(bytes);
    return end.exec ? match && match.index + match[0].length : end(bytes);
  };
  let rest = "";
  return (bytes) => {
    const messages = [];
    rest += bytes;
    for (let length; (length = lengthOf(rest)) && length <= rest.length; rest = rest.slice(length))
      messages.push(rest.slice(0, length));
    return messages;
  };
}

/** A request that has waited longer than any driver does will get no answer. */
const PATIENCE_SECONDS = 1;

/**
 * One port's requests, each with its `replies`. The first stands for the opening of the port. What a device says unasked
 * goes with the last command, which is any request that is neither a poll nor a set point.
 */
export function exchangesOf(events, dialect) {
  const { answers = () => true, pipelined, plain = (bytes) => bytes } = dialect;
  const [requestsIn, repliesIn] = [splitter(dialect.request), splitter(dialect.reply)];
  const requests = [{ ...events[0], bytes: "", key: "", isCommand: true, replies: [] }];
  let [waiting, lastCommand] = [[], requests[0]];
  for (const { line, seconds, sign, bytes } of events) {
    if (sign === "!" && bytes.startsWith("lost: ")) lastCommand.replies.push({ seconds, lost: bytes.slice(6) });
    for (const whole of sign === ">" ? requestsIn(bytes) : []) {
      const key = plain(whole);
      const isCommand = !dialect.polls?.test(key) && !dialect.setPoints?.test(key);
      const request = { line, seconds, bytes: whole, key, isCommand, replies: [] };
      requests.push(request);
      waiting.push(request);
      if (isCommand) lastCommand = request;
    }
    for (const frame of sign === "<" ? repliesIn(bytes) : []) {
      const fits = (request) => answers(request.bytes, frame);
      if (pipelined) waiting = waiting.filter((request) => seconds - request.seconds < PATIENCE_SECONDS);
      const asker = pipelined ? waiting.find(fits) : waiting.findLast(fits);
      if (pipelined) waiting = waiting.slice(waiting.indexOf(asker) + 1);
      (asker ?? lastCommand).replies.push({ seconds, bytes: frame, unasked: !asker });
    }
  }
  return requests;
}
