// One signal against another, over the times that are in view.
import { box, make, named, options, setText } from "./dom.js";
import { COLOURS, Plot } from "./plot.js";

export class XyView {
  /** @param {() => void} onChange */
  constructor(onChange) {
    this.choices = ["X", "Y"].map((name) => named(`${name} signal`, make("select", { onchange: onChange })));
    this.controls = box("bar", make("label", {}, "X", this.choices[0]), make("label", {}, "Y", this.choices[1]));
    this.plot = new Plot([], ["transparent"]);
    this.element = box("plots xy", this.plot.element);
    /** @type {Entry[]} */
    this.signals = [];
  }

  /** @param {Entry[]} signals */
  offer(signals) {
    this.signals = signals;
    const names = signals.map(({ name }) => name);
    const positions = names.filter((name) => name.endsWith(".position"));
    const likely = positions.length > 1 ? positions : names;
    this.choices.forEach((choice, index) => {
      choice.replaceChildren(...options(names.map((name) => [name])));
      choice.value = likely[Math.min(index, likely.length - 1)];
    });
  }

  /** @param {import("./trace.js").Trace} trace @param {number[]} times @param {number[]} cursors */
  draw(trace, times, cursors) {
    if (trace.signals !== this.signals) {
      this.offer(trace.signals);
    }
    const [from, end] = trace.range(times);
    const picked = this.choices.map((choice) => choice.selectedIndex);
    if (end <= from) {
      return;
    }
    const [x, y] = picked.map((signal) => trace.signals[signal]);
    const extents = picked.map((signal) => trace.statistics(signal, from, end));
    if (extents.some(({ min, max }) => min > max)) {
      return;
    }
    let widths = extents.map(({ min, max }) => 1.1 * (max - min) || 1e-3);
    if (x.unit === y.unit && this.plot.graph) {
      // A circle must look round.
      const { w, h } = this.plot.graph.getArea();
      const perPixel = Math.max(widths[0] / w, widths[1] / h);
      widths = [perPixel * w, perPixel * h];
    }
    const [across, up] = extents.map(
      ({ min, max }, index) => [(min + max - widths[index]) / 2, (min + max + widths[index]) / 2]);
    const [xs, ys] = picked.map((signal) => trace.columns[signal]);

    /** @param {CanvasRenderingContext2D} canvas @param {Area} area */
    const underlayCallback = (canvas, area) => {
      /** @param {number} index @returns {[number, number]} */
      const place = (index) => [
        area.x + area.w * (xs[index] - across[0]) / widths[0],
        area.y + area.h * (up[1] - ys[index]) / widths[1],
      ];
      Object.assign(canvas, { strokeStyle: COLOURS[0], fillStyle: COLOURS[1], lineWidth: 1.4 });
      canvas.beginPath();
      let last = [Infinity, Infinity];
      for (let index = from; index < end; ++index) {
        const point = place(index);
        if (Math.abs(point[0] - last[0]) + Math.abs(point[1] - last[1]) > 0.5) {
          canvas.lineTo(...point);
          last = point;
        }
      }
      canvas.stroke();
      for (const index of cursors.length > 0 ? cursors.map((time) => trace.indexAt(time)) : [end - 1]) {
        canvas.beginPath();
        canvas.arc(...place(index), 4, 0, 2 * Math.PI);
        canvas.fill();
      }
    };
    setText(this.plot.caption, `${y.name} (${y.unit}) against ${x.name} (${x.unit})`);
    this.plot.draw([[across[0], up[0]]], {}, { dateWindow: across, valueRange: up, underlayCallback });
  }
}
