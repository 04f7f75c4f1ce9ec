// Runs tune for a servo, and shows what it measured and what it proposes.
import { get } from "./api.js";
import { box, button, make, named, options, setText, swatch } from "./dom.js";
import { EntryTable } from "./entry-table.js";
import { COLOURS, Plot } from "./plot.js";
import { command } from "./prompt.js";

const FETCH_INTERVAL_MS = 2000;

/** @param {TuningPlot} described */
function plotOf({ title, unit, x, x_unit: xUnit, labels }) {
  const colours = labels.map((_, index) => COLOURS[(index + 1) % 2]);
  const legend = labels.flatMap((label, index) => [swatch(colours[index]), label]);
  return new Plot([`${title}${unit ? ` (${unit})` : ""} by ${x} (${xUnit})`, ...legend], colours);
}

export class Tuning {
  /** @param {import("./machine.js").Machine} machine @param {string[]} axes Those that can be tuned. */
  constructor(machine, axes) {
    this.machine = machine;
    this.fetchIsDueAt = 0;
    this.shownRuns = 0;
    /** @type {Plot[]} */
    this.plots = [];
    this.table = new EntryTable(machine);
    this.axis = named("Axis to tune", make("select", {}, ...options(axes.map((axis) => [axis]))));
    this.axis.onchange = () => this.choose(this.axis.value);
    this.progress = named("Progress", make("progress", { hidden: true }));
    this.start = button("Measure", () => this.measure(), "primary");
    this.problem = box("notice error");
    this.charts = box("charts");
    this.toml = make("pre", { className: "toml" });
    this.proposal = box(
      "proposal",
      box("bar", make("h3", { className: "grow" }, "Paste this into the machine file"),
        button("Copy", () => this.copy())),
      this.toml);
    this.element = box(
      "view",
      box("bar", this.axis, this.start, this.progress,
        box("dim", "It moves and shakes the axis, within the travel and the current below, " +
          "as they are when it begins. It changes no setting.")),
      this.problem, this.charts, this.table.element);
    this.choose(axes[0]);
  }

  /** @param {string} axis */
  choose(axis) {
    this.axis.value = axis;
    this.fetchIsDueAt = 0;
    this.table.list(this.machine.under(`${axis}.tuning.`).filter(({ settable }) => settable));
    setText(this.problem, "");
    this.show(null);
  }

  async measure() {
    setText(this.problem, "");
    setText(this.problem, (await command(`tune ${this.axis.value}`)).error);
    this.fetchIsDueAt = 0;
  }

  copy() {
    // Where the browser keeps the clipboard from the page, the text is at least selected.
    /** @type {Selection} */ (getSelection()).selectAllChildren(this.toml);
    if (navigator.clipboard) {
      navigator.clipboard.writeText(this.toml.innerText).catch(() => {});
    }
  }

  async refresh() {
    const { machine } = this;
    const axis = this.axis.value;
    await machine.read({ names: `${axis}.state`, prefix: `${axis}.tuning.` });
    this.table.show();
    this.start.disabled = machine.text(`${axis}.state`) === "tuning";
    this.progress.hidden = !this.start.disabled;
    this.progress.value = machine.number(`${axis}.tuning.progress`) || 0;
    // A script may have tuned it too.
    if (performance.now() >= this.fetchIsDueAt) {
      this.fetchIsDueAt = performance.now() + FETCH_INTERVAL_MS;
      /** @type {{result: TuningResult | null}} */
      const { result } = await get("tuning", { axis });
      if (result && result.axis === this.axis.value && result.runs !== this.shownRuns && !this.element.hidden) {
        this.show(result);
      }
    }
  }

  /** @param {TuningResult | null} result */
  show(result) {
    this.plots.forEach((plot) => plot.remove());
    this.plots = result ? result.plots.map(plotOf) : [];
    this.shownRuns = result ? result.runs : 0;
    this.charts.replaceChildren(...this.plots.map((plot) => plot.element), ...(result ? [this.proposal] : []));
    if (result) {
      setText(this.toml, result.toml);
      result.plots.forEach(({ rows, logarithmic }, index) => this.plots[index].draw(rows, { logscale: logarithmic }));
    }
  }
}
