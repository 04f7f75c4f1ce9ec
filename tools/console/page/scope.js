// The scope: has the controller catch a window of every cycle, fetches it, and shows it.
import { get, messageOf, post } from "./api.js";
import { box, button, make, setText } from "./dom.js";
import { readout } from "./readout.js";
import { ScopeControls } from "./scope-controls.js";
import { TimeView } from "./time-view.js";
import { Trace } from "./trace.js";
import { XyView } from "./xy-view.js";

const STATE_TEXTS = {
  rolling: "rolling",
  armed: "waiting for the trigger",
  triggered: "triggered",
  complete: "caught",
  replaced: "another client has taken the scope",
};

/** @param {string} text @param {(on: boolean) => void} action */
function toggle(text, action) {
  const element = button(text, () => {
    const on = element.getAttribute("aria-pressed") !== "true";
    element.setAttribute("aria-pressed", String(on));
    action(on);
  });
  return element;
}

export class Scope {
  /** @param {import("./machine.js").Machine} machine */
  constructor(machine) {
    this.period = machine.description.period;
    /**
     * What is being caught; null while paused.
     * @type {{id: number, trace: Trace} | null}
     */
    this.capture = null;
    this.drawIsDue = false;

    this.controls = new ScopeControls(machine, () => this.start());
    this.time = new TimeView(new Trace([], this.period, [-1, 0]), (zoomed) => {
      if (zoomed && this.capture && this.controls.mode.value === "roll") {
        this.halt("paused");
      }
      this.drawSoon();
    });
    this.xy = new XyView(() => this.drawSoon());
    this.run = button("Pause", () => (this.capture ? this.halt("paused") : this.start()), "primary");
    this.state = make("span", { className: "scope-state dim grow" });
    this.figures = box("readout");
    const cursors = toggle("Cursors", (on) => {
      this.time.setCursors(on);
      this.drawSoon();
    });
    this.whole = button("Zoom out", () => this.time.zoomTo(0, Infinity));
    this.whole.title = "Drag or scroll to zoom, and Shift-drag to pan.";
    this.element = box(
      "view",
      this.controls.signalBar,
      box("bar", this.run, this.controls.window, this.controls.mode, this.controls.triggerBar),
      box("bar", this.state, this.xy.controls, this.whole, cursors,
        toggle("XY", (on) => this.showXy(on)), button("CSV", () => this.download())),
      this.time.element, this.xy.element, this.figures);
    new ResizeObserver(() => this.drawSoon()).observe(this.element);
    this.showXy(false);
    this.start();
  }

  async start() {
    const capture = { id: 0, trace: new Trace(this.controls.signals, this.period, this.controls.span()) };
    this.capture = capture;
    setText(this.run, "Pause");
    // The last trace stays until the next has begun, if it is of the same kind.
    const shown = this.time.trace;
    if (shown.signals !== capture.trace.signals || String(shown.span) !== String(capture.trace.span)) {
      this.time.show(capture.trace);
      this.drawSoon();
    }
    if (this.controls.mode.value === "roll") {
      this.time.zoom = null;
    }
    try {
      // One at a time, or an earlier request could arrive later and replace this one.
      const request = this.controls.request();
      const arm = () => post("scope", request);
      /** @type {Promise<{id: number}> | undefined} */
      this.arming = this.arming ? this.arming.then(arm, arm) : arm();
      capture.id = (await this.arming).id;
    } catch (error) {
      if (this.capture === capture) {
        this.halt(messageOf(error));
      }
    }
  }

  /** @param {string} reason */
  halt(reason) {
    this.capture = null;
    setText(this.run, "Run");
    setText(this.state, reason);
  }

  async refresh() {
    const { capture } = this;
    if (!capture || capture.id === 0) {
      return;
    }
    /** @type {Excerpt} */
    const excerpt = await get("scope", { id: capture.id, from: capture.trace.endRow });
    if (this.capture !== capture) {
      return;
    }
    const lost = excerpt.lost_rows > 0 ? `; ${excerpt.lost_rows} samples were lost` : "";
    const text = STATE_TEXTS[excerpt.state] + lost;
    if (excerpt.state === "replaced") {
      this.halt(text);
      return;
    }
    if (excerpt.state !== "armed") {
      capture.trace.add(excerpt);
      this.time.show(capture.trace);
      this.drawSoon();
    }
    if (excerpt.state !== "complete" || excerpt.more) {
      setText(this.state, excerpt.state === "complete" ? "fetching" : text);
    } else if (this.controls.mode.value === "repeat") {
      await this.start();
    } else {
      this.halt(text);
    }
  }

  /** @param {boolean} on */
  showXy(on) {
    this.time.element.hidden = on;
    this.xy.element.hidden = !on;
    this.xy.controls.hidden = !on;
    this.drawSoon();
  }

  drawSoon() {
    if (!this.drawIsDue) {
      this.drawIsDue = true;
      requestAnimationFrame(() => {
        this.drawIsDue = false;
        this.draw();
      });
    }
  }

  draw() {
    const { trace, times, cursors, zoom } = this.time;
    this.whole.disabled = zoom === null;
    this.figures.replaceChildren(readout(this.time));
    if (this.xy.element.hidden) {
      this.time.draw();
    } else {
      this.xy.draw(trace, times, cursors);
    }
  }

  download() {
    const href = URL.createObjectURL(new Blob([this.time.trace.csv()], { type: "text/csv" }));
    make("a", { href, download: "scope.csv" }).click();
    setTimeout(() => URL.revokeObjectURL(href), 60000);
  }
}
