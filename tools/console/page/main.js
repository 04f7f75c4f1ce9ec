// Puts the page together, and keeps it up to date.
import { get, messageOf, pause, post } from "./api.js";
import { AxisCard } from "./axis-card.js";
import { Diagram } from "./diagram.js";
import { button, byId, formatTime, setText } from "./dom.js";
import { releaseJogs } from "./jog.js";
import { Machine } from "./machine.js";
import { log, startPrompt } from "./prompt.js";
import { Scope } from "./scope.js";
import { Settings, Simulator } from "./settings.js";
import { Tuning } from "./tuning.js";

const REFRESH_INTERVAL_MS = 100;
const RETRY_INTERVAL_MS = 1000;
const STOP_ATTEMPTS = 3;

/** @param {string} text */
function warn(text) {
  setText(byId("banner"), text);
  byId("banner").hidden = text === "";
}

/** @param {boolean} hard */
async function stopAll(hard) {
  releaseJogs();
  for (let attempt = 1; attempt <= STOP_ATTEMPTS; ++attempt) {
    try {
      await post("stop", { hard });
      log(hard ? "> abort all" : "> stop all", "dim");
      return;
    } catch (error) {
      const problem = `The stop was not confirmed (${messageOf(error)}). Use the emergency stop.`;
      warn(problem);
      log(problem, "error");
    }
  }
}

// They work from the first moment, whatever becomes of the rest.
function wireStops() {
  for (const id of ["stop-all", "abort-all"]) {
    const stop = () => stopAll(id === "abort-all");
    // At the press, since a hurried click may end beside the button. A key gives no press.
    byId(id).onpointerdown = stop;
    byId(id).onclick = (event) => event.detail === 0 && stop();
  }
  window.addEventListener("keydown", (event) => event.key === "Escape" && !event.repeat && stopAll(false), true);
}

class Tabs {
  constructor() {
    /** @type {Map<View, HTMLElement>} */
    this.tabs = new Map();
  }

  /** @param {string} title @param {View} view */
  add(title, view) {
    const tab = button(title, () => this.open(view));
    tab.setAttribute("role", "tab");
    byId("tabs").append(tab);
    byId("work").append(view.element);
    this.tabs.set(view, tab);
    this.open(this.current || view);
  }

  /** @param {View} chosen */
  open(chosen) {
    /** @type {View | undefined} */
    this.current = chosen;
    for (const [view, tab] of this.tabs) {
      view.element.hidden = view !== chosen;
      tab.setAttribute("aria-selected", String(view === chosen));
    }
  }
}

/** @param {Status} status @param {number} period */
function showLoad({ load, peak_load: peak, overruns }, period) {
  const longest = formatTime(Number((peak * period).toPrecision(2)));
  /** @type {HTMLMeterElement} */ (byId("load-meter")).value = load;
  setText(byId("load-text"), `cycle load ${Math.round(100 * load)} %, longest ${longest}, ${overruns} overruns`);
}

/**
 * One request at a time, so that the browser always has a connection free for a stop.
 * @param {() => Promise<void>} refresh
 */
async function keepUpToDate(refresh) {
  for (;;) {
    try {
      await Promise.all([refresh(), pause(REFRESH_INTERVAL_MS)]);
      document.body.classList.remove("offline");
      warn("");
    } catch (error) {
      releaseJogs();
      document.body.classList.add("offline");
      warn(`No contact with the controller (${messageOf(error)}). These values are old, and axes may be moving.`);
      await pause(RETRY_INTERVAL_MS);
    }
  }
}

/**
 * Returns what the Tune button does, for each axis that has one. It moves nothing yet.
 * @param {Machine} machine @param {Tabs} tabs
 */
function addTuning(machine, tabs) {
  const axes = machine.description.axes.map(({ name }) => name)
    .filter((name) => machine.entries.has(`${name}.tuning.plugin`));
  /** @type {Map<string, () => void>} */
  const actions = new Map();
  if (axes.length > 0) {
    const tuning = new Tuning(machine, axes);
    tabs.add("Tuning", tuning);
    axes.forEach((axis) => actions.set(axis, () => {
      tuning.choose(axis);
      tabs.open(tuning);
      byId("tabs").scrollIntoView({ block: "center" });
    }));
  }
  return actions;
}

async function main() {
  const machine = await Machine.load();
  const { name, board, period, axes, verbs } = machine.description;
  document.title = `${name} · polyaxis`;
  setText(byId("name"), name);
  setText(byId("board"), `${board === "sim" ? "simulated" : `on the ${board} board`}, every ${formatTime(period)}`);
  startPrompt(verbs);

  const tabs = new Tabs();
  const settings = new Settings(machine);
  tabs.add("Scope", new Scope(machine));
  tabs.add("Settings", settings);
  tabs.add("Diagram", new Diagram(machine, (table) => {
    settings.reveal(table);
    tabs.open(settings);
  }));
  if (machine.under("sim.").length > 0) {
    tabs.add("Simulator", new Simulator(machine));
  }
  const tuners = addTuning(machine, tabs);
  const cards = axes.map((axis) => new AxisCard(machine, axis, tuners.get(axis.name)));
  byId("axes").append(...cards.map((card) => card.element));

  let lastEvent = 0;
  let rounds = 0;
  await keepUpToDate(async () => {
    /** @type {Status} */
    const status = await get("status", { after: lastEvent });
    cards.forEach((card) => card.show(status.axes[card.name]));
    showLoad(status, period);
    for (const event of status.events) {
      log(`${event.time.toFixed(4)} s: ${event.axis}: ${event.name}: ${event.explanation}`, event.severity);
      lastEvent = event.id;
    }
    if (++rounds % 10 === 0) {
      await machine.read({ names: "" });  // For the cards' limits.
    }
    await /** @type {View} */ (tabs.current).refresh();
  });
}

wireStops();
main().catch((error) => warn(`The page could not start: ${messageOf(error)}. Reload it.`));
