// A dygraph with a caption. dygraphs treats its labels as markup, so it is given only numbers.
import { box, format } from "./dom.js";

export const COLOURS = [
  "#3b82f6", "#f08c1a", "#1fae6b", "#e5486f", "#9b6bf2", "#14aec2", "#b39b12", "#8591a3",
];

// Its legend writes markup, and we have our own.
Dygraph.PLUGINS.splice(Dygraph.PLUGINS.indexOf(Dygraph.Plugins.Legend), 1);

export class Plot {
  /** @param {(Node | string)[]} caption @param {string[]} colours One for each series. */
  constructor(caption, colours) {
    this.colours = colours;
    this.holder = box("graph");
    this.caption = box("caption", ...caption);
    this.element = box("plot", this.holder, this.caption);
    /** @type {Dygraph | null} */
    this.graph = null;
    this.observer = new ResizeObserver(() => {
      if (this.graph && this.holder.clientWidth > 0) {
        this.graph.resize();
      }
    });
    this.observer.observe(this.holder);
  }

  /**
   * @param {(number | null)[][]} rows Each an x, and then the series.
   * @param {object} xAxis
   * @param {object} settings Further options of dygraphs.
   */
  draw(rows, xAxis, settings = {}) {
    if (this.holder.clientWidth === 0 || rows.length === 0) {
      return;
    }
    const axisLabelFormatter = (/** @type {number} */ value) => format(Number(value.toFixed(12)), 8);
    const all = {
      labels: ["x", ...this.colours.map((_, index) => String(index))],
      colors: this.colours,
      strokeWidth: 1.4,
      highlightCircleSize: 0,
      gridLineColor: "rgb(133, 145, 163)",
      gridLineWidth: 0.25,
      axisLineColor: "rgb(133, 145, 163)",
      axisLabelFontSize: 11,
      rightGap: 2,
      interactionModel: {},
      axes: {
        x: { axisLabelFormatter, axisLabelWidth: 80, pixelsPerLabel: 60, ...xAxis },
        y: { axisLabelFormatter, axisLabelWidth: 58, pixelsPerLabel: 13 },
      },
      ...settings,
    };
    if (this.graph) {
      this.graph.updateOptions({ ...all, file: rows });
    } else {
      this.graph = new Dygraph(this.holder, rows, all);
    }
  }

  remove() {
    this.observer.disconnect();
    if (this.graph) {
      this.graph.destroy();
    }
    this.element.remove();
  }
}
