// Hold-to-jog. Letting go sends a stop. Should that never arrive, the controller stops by itself,
// since it is no longer told to hold on.
import { messageOf, pause, post } from "./api.js";
import { make } from "./dom.js";

const HOLD_INTERVAL_MS = 100;

/** @type {Set<() => void>} */
const releases = new Set();

export function releaseJogs() {
  releases.forEach((release) => release());
}

window.addEventListener("blur", releaseJogs);
window.addEventListener("pagehide", releaseJogs);
document.addEventListener("visibilitychange", releaseJogs);

/**
 * @param {string} text
 * @param {string} axis
 * @param {() => number} velocity
 * @param {(problem: string) => void} tell
 */
export function jogButton(text, axis, velocity, tell) {
  const element = make("button", { className: "jog", title: "Hold to jog" }, text);
  /** @type {object | null} */
  let press = null;
  const stop = () => post("stop", { axes: [axis] }).catch((error) => tell(messageOf(error)));

  function release() {
    if (press) {
      letGo();
      stop();
    }
  }

  function letGo() {
    press = null;
    releases.delete(release);
    element.setAttribute("aria-pressed", "false");
  }

  async function hold() {
    const thisPress = {};
    press = thisPress;
    releases.add(release);
    element.setAttribute("aria-pressed", "true");
    const { id, held, error } = await post("jog", { axis, velocity: velocity() });
    tell(error);
    if (!held) {
      letGo();  // Whatever else the axis is doing goes on.
    } else if (press !== thisPress) {
      await stop();  // The first stop may have overtaken the jog.
    }
    while (press === thisPress) {
      const [reply] = await Promise.all([post("hold", { id }), pause(HOLD_INTERVAL_MS)]);
      if (!reply.held && press === thisPress) {
        letGo();
      }
    }
  }

  function begin() {
    if (!(Math.abs(velocity()) > 0)) {
      tell("give a speed above 0");
    } else if (!press) {
      hold().catch((error) => {
        tell(messageOf(error));
        release();
      });
    }
  }

  element.onpointerdown = (event) => {
    if (event.button === 0) {
      // A finger is captured by default, and could then slide off unnoticed.
      element.releasePointerCapture(event.pointerId);
      begin();
    }
  };
  element.onkeydown = (event) => {
    if ((event.key === " " || event.key === "Enter") && !event.repeat) {
      begin();
    }
  };
  element.oncontextmenu = (event) => event.preventDefault();
  for (const name of ["pointerup", "pointercancel", "pointerleave", "keyup", "blur"]) {
    element.addEventListener(name, release);
  }
  return element;
}
