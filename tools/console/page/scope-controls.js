// What the scope is to catch: its signals, its window and its trigger.
import { box, button, formatTime, make, named, options, swatch } from "./dom.js";
import { isText } from "./machine.js";
import { COLOURS } from "./plot.js";

const WINDOWS_S = [0.002, 0.01, 0.05, 0.2, 0.5, 1, 2, 5, 10, 30, 60];

/** @param {string[][]} choices */
function select(choices) {
  return make("select", {}, ...options(choices));
}

export class ScopeControls {
  /** @param {import("./machine.js").Machine} machine @param {() => void} onChange */
  constructor(machine, onChange) {
    const { axes, entries, period, scope } = machine.description;
    this.machine = machine;
    this.onChange = onChange;
    /** @type {Entry[]} */
    this.signals = [];
    this.chips = box("bar");

    const names = entries.filter((entry) => !isText(entry)).map(({ name }) => [name]);
    const list = make("datalist", { id: "signal-names" }, ...options(names));
    this.adder = named("Add a signal", make("input", { className: "narrow", placeholder: "add a signal" }));
    this.trigger = named("Trigger signal", make("input", { className: "narrow", value: `${axes[0].name}.state` }));
    [this.adder, this.trigger].forEach((input) => input.setAttribute("list", list.id));
    this.adder.onchange = () => this.add();

    const presets = this.presets();
    const preset = named("Presets", select([["presets"], ...[...presets.keys()].map((name) => [name])]));
    preset.className = "narrow";
    preset.onchange = () => {
      this.choose(presets.get(preset.value) || []);
      preset.selectedIndex = 0;
      onChange();
    };

    const windows = WINDOWS_S.filter((seconds) => seconds >= 10 * period && seconds <= scope.rows * period);
    this.window = named("Window", select(windows.map((seconds) => [String(seconds), formatTime(seconds)])));
    this.window.value = String(windows.includes(2) ? 2 : windows[windows.length - 1]);
    this.mode = named("Mode", select([["roll", "Roll"], ["once", "Trigger once"], ["repeat", "Trigger repeatedly"]]));
    this.edge = named("Edge", select([["change", "changes"], ["rising", "rises above"], ["falling", "falls below"]]));
    this.level = named("Level", make("input", { className: "short", value: "0" }));
    const shares = [0, 10, 25, 50, 90].map((share) => [String(share / 100), `${share} % before`]);
    this.before = named("Before the trigger", select(shares));
    this.before.value = "0.1";
    for (const control of [this.window, this.mode, this.trigger, this.edge, this.level, this.before]) {
      control.onchange = () => {
        this.showTrigger();
        onChange();
      };
    }
    this.signalBar = box("bar", this.chips, this.adder, preset, list);
    this.triggerBar = box("bar", make("label", {}, "when", this.trigger), this.edge, this.level, this.before);
    this.choose([...presets.values()][0]);
    this.showTrigger();
  }

  presets() {
    const axes = this.machine.description.axes.map(({ name }) => name);
    const keys = ["position", "velocity", "following_error", "current"];
    const presets = new Map(axes.map((axis) => [`motion of ${axis}`, keys.map((key) => `${axis}.${key}`)]));
    for (const key of keys) {
      presets.set(`every ${key.replace("_", " ")}`, axes.map((axis) => `${axis}.${key}`));
    }
    return presets;
  }

  add() {
    const entry = this.machine.entries.get(this.adder.value.trim());
    this.adder.setCustomValidity(entry && !isText(entry) ? "" : "Choose a signal from the list.");
    if (entry && !isText(entry)) {
      this.adder.value = "";
      this.choose([...this.signals.map(({ name }) => name), entry.name]);
      this.onChange();
    } else if (this.adder.value) {
      this.adder.reportValidity();
    }
  }

  /** @param {string[]} names */
  choose(names) {
    const most = this.machine.description.scope.signals;
    this.signals = [...new Set(names)].flatMap((name) => this.machine.entries.get(name) || []).slice(0, most);
    this.adder.disabled = this.signals.length === most;
    this.chips.replaceChildren(...this.signals.map(({ name, help }, index) => {
      const remove = button("×", () => {
        this.choose(this.signals.map((signal) => signal.name).filter((other) => other !== name));
        this.onChange();
      });
      named(`Remove ${name}`, remove);
      return make("span", { className: "chip", title: help }, swatch(COLOURS[index]), name, remove);
    }));
  }

  showTrigger() {
    this.triggerBar.hidden = this.mode.value === "roll";
    this.level.hidden = this.edge.value === "change";
  }

  /**
   * The times of the window's ends.
   * @returns {number[]}
   */
  span() {
    const seconds = Number(this.window.value);
    const before = seconds * (this.mode.value === "roll" ? 1 : Number(this.before.value));
    return [-before, seconds - before];
  }

  /** For api/scope. Throws if the trigger makes no sense. */
  request() {
    const request = { signals: this.signals.map(({ name }) => name), seconds: Number(this.window.value) };
    const trigger = this.machine.entries.get(this.trigger.value.trim());
    const level = this.level.hidden ? 0 : Number(this.level.value);
    if (this.signals.length === 0) {
      throw new Error("add a signal");
    }
    if (this.mode.value === "roll") {
      return request;
    }
    if (!trigger || isText(trigger) || !Number.isFinite(level)) {
      throw new Error("the trigger needs a signal from the list, and a number for its level");
    }
    return { ...request, trigger: trigger.name, edge: this.edge.value, level, before: Number(this.before.value) };
  }
}
