// The scope's figures: at the pointer, at the cursors, and over what is in view.
import { format, formatTime, make, swatch } from "./dom.js";
import { COLOURS } from "./plot.js";

/** @param {"th" | "td"} tag @param {(Node | string)[]} cells */
function tableRow(tag, cells) {
  return make("tr", {}, ...cells.map((cell) => make(tag, {}, cell)));
}

/** @param {import("./time-view.js").TimeView} view */
export function readout({ trace, times, cursors, pointerTime }) {
  const [from, end] = trace.range(times);
  const pointed = pointerTime === null ? end - 1 : trace.indexAt(pointerTime);
  const marked = cursors.map((time) => trace.indexAt(time));
  const heads = [`at ${formatTime(trace.timeOf(pointed))}`];
  if (marked.length > 0) {
    const apart = (marked[1] - marked[0]) * trace.period;
    heads.push(
      `A: ${formatTime(trace.timeOf(marked[0]))}`, `B: ${formatTime(trace.timeOf(marked[1]))}`,
      `B − A: ${formatTime(apart)}`, "slope, per s");
  } else {
    heads.push("min", "max", "mean", "RMS");
  }

  const rows = trace.signals.map(({ name, unit, choices }, signal) => {
    const column = trace.columns[signal];
    const show = (/** @type {number} */ value) => (choices && choices[value]) || format(value);
    const cells = [show(column[pointed])];
    if (marked.length > 0) {
      const [a, b] = marked.map((index) => column[index]);
      const slope = (b - a) / ((marked[1] - marked[0]) * trace.period);
      cells.push(show(a), show(b), ...[b - a, slope].map((value) => (choices ? "" : format(value))));
    } else {
      const { min, max, mean, rms } = trace.statistics(signal, from, end);
      cells.push(...[min, max, mean, rms].map((value) => (choices ? "" : format(value))));
    }
    const label = make("span", {}, swatch(COLOURS[signal]), unit ? `${name} (${unit})` : name);
    return tableRow("td", [label, ...cells]);
  });
  const rate = marked.length > 0 ? `; ${format(1 / Math.abs(marked[1] - marked[0]) / trace.period, 4)} Hz` : "";
  const count = `${Math.max(end - from, 0).toLocaleString("en")} samples in view`;
  return make("table", {}, tableRow("th", [count + rate, ...heads]), ...rows);
}
