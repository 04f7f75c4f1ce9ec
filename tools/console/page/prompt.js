// The prompt and its log. The buttons' commands go through it too, so it shows how to script them.
import { get, messageOf, runCommand } from "./api.js";
import { box, byId, setText } from "./dom.js";

const MOST_LOG_ITEMS = 600;

/** @param {() => void} change */
function keepingEndInView(change) {
  const all = byId("log");
  const wasAtEnd = all.scrollHeight - all.scrollTop - all.clientHeight < 30;
  change();
  if (wasAtEnd) {
    all.scrollTop = all.scrollHeight;
  }
}

/** @param {string} text */
export function log(text, className = "") {
  const item = box(className, text);
  const all = byId("log");
  keepingEndInView(() => all.append(item));
  if (all.children.length > MOST_LOG_ITEMS) {
    all.children[0].remove();
  }
  return item;
}

/** @param {string} line @param {(output: string) => void} onOutput */
export async function command(line, onOutput = () => {}) {
  const echo = log(`> ${line} …`, "dim");
  const printed = log("");
  const outcome = await runCommand(line, (output) => {
    keepingEndInView(() => setText(printed, output));
    onOutput(output);
  });
  setText(echo, `> ${line}`);
  if (outcome.error) {
    log(outcome.error, "error");
  }
  return outcome;
}

/** @param {HTMLInputElement} input */
async function complete(input) {
  const line = input.value;
  const { insertion, candidates } = await get("completion", { line });
  if (insertion && input.value === line) {
    input.setRangeText(insertion, line.length, line.length, "end");
  } else if (candidates.length > 1) {
    log(candidates.join(" "), "dim");
  }
}

/** @param {string[]} verbs */
export function startPrompt(verbs) {
  const input = /** @type {HTMLInputElement} */ (byId("line"));
  /** @type {string[]} */
  const history = [];
  let place = 0;
  input.onkeydown = (event) => {
    const line = input.value.trim();
    if (event.key === "Enter" && line) {
      place = history.push(line);
      input.value = "";
      if (line.toLowerCase() === "help") {
        log(`${verbs.join(" ")}\nAs in: enable all, home all, move AXIS=10, get AXIS.position`);
      } else {
        command(line);
      }
    } else if (event.key === "ArrowUp" || event.key === "ArrowDown") {
      place = Math.min(Math.max(place + (event.key === "ArrowUp" ? -1 : 1), 0), history.length);
      input.value = history[place] || "";
    } else if (event.key === "Tab" && line && !event.shiftKey) {
      complete(input).catch((error) => log(messageOf(error), "error"));
    } else {
      return;
    }
    event.preventDefault();
  };
}
