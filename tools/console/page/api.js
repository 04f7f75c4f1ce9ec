// The JSON API. The page's own address holds the token, so relative paths do too.

const TIMEOUT_MS = 5000;

/** @param {number} milliseconds */
export function pause(milliseconds) {
  return new Promise((resolve) => setTimeout(resolve, milliseconds));
}

/** @param {unknown} error */
export function messageOf(error) {
  return error instanceof Error ? error.message : String(error);
}

/** @param {string} path @param {RequestInit} request */
async function call(path, request) {
  // A request that hangs would keep one of the browser's few connections from a stop.
  const controller = new AbortController();
  const timer = setTimeout(() => controller.abort(), TIMEOUT_MS);
  try {
    const response = await fetch(`api/${path}`, { ...request, signal: controller.signal });
    const reply = await response.json();
    if (!response.ok) {
      throw new Error(reply.error);
    }
    return reply;
  } finally {
    clearTimeout(timer);
  }
}

/** @param {string} path @param {Record<string, string | number>} query */
export function get(path, query = {}) {
  const pairs = Object.entries(query).map(([key, value]) => `${key}=${encodeURIComponent(value)}`);
  return call(`${path}?${pairs.join("&")}`, {});
}

/** @param {string} path @param {object} body */
export function post(path, body) {
  // A stop is still sent while the tab closes.
  return call(path, { method: "POST", body: JSON.stringify(body), keepalive: path === "stop" });
}

/**
 * Runs a line to its end. It never throws.
 * @param {string} line
 * @param {(output: string) => void} onOutput Gets all that has been printed so far.
 * @returns {Promise<Outcome>}
 */
export async function runCommand(line, onOutput) {
  try {
    /** @type {Outcome} */
    let outcome = await post("command", { line });
    for (onOutput(outcome.output); outcome.state === "running"; onOutput(outcome.output)) {
      await pause(100);
      outcome = await get("command", { id: outcome.id });
    }
    return outcome;
  } catch (error) {
    return { id: 0, state: "failed", output: "", error: messageOf(error) };
  }
}
