// A trace against time, in a lane for each unit, with zoom and cursors.
import { box, formatTime, make, named } from "./dom.js";
import { COLOURS, Plot } from "./plot.js";

const FEWEST_ROWS_IN_VIEW = 8;
const SHORTEST_DRAG_PX = 6;

/**
 * Signals of one unit share a lane, except for errors, which would look flat beside a position.
 * @param {Entry[]} signals
 */
function lanesOf(signals) {
  /** @type {Map<string, number[]>} */
  const lanes = new Map();
  signals.forEach(({ name, unit }, index) => {
    const key = unit ? `${unit} ${name.endsWith("error")}` : name;
    lanes.set(key, [...(lanes.get(key) || []), index]);
  });
  return [...lanes.values()];
}

export class TimeView {
  /** @param {import("./trace.js").Trace} trace @param {(zoomed: boolean) => void} onChange */
  constructor(trace, onChange) {
    this.trace = trace;
    this.onChange = onChange;
    /** @type {number[] | null} */
    this.zoom = null;
    /** @type {number[]} */
    this.cursors = [];
    /** @type {number | null} */
    this.pointerTime = null;
    /** @type {{plot: Plot, signals: number[]}[]} */
    this.lanes = [];
    this.selection = make("div", { className: "selection", hidden: true });
    this.handles = ["A", "B"].map((name, index) => this.makeHandle(name, index));
    this.element = box("plots lanes", this.selection, ...this.handles);
    this.listen();
  }

  get times() {
    return this.zoom || this.trace.span;
  }

  /** @param {import("./trace.js").Trace} trace */
  show(trace) {
    if (String(trace.span) !== String(this.trace.span)) {
      this.zoom = null;
      this.setCursors(this.cursors.length > 0, trace.span);
    }
    if (trace.signals !== this.trace.signals) {
      this.lanes.forEach(({ plot }) => plot.remove());
      this.lanes = lanesOf(trace.signals).map((signals) => {
        const names = signals.map((signal) => trace.signals[signal].name).join(", ");
        const { unit } = trace.signals[signals[0]];
        const colours = signals.map((signal) => COLOURS[signal]);
        return { signals, plot: new Plot([unit ? `${names} (${unit})` : names], colours) };
      });
      this.element.prepend(...this.lanes.map(({ plot }) => plot.element));
    }
    this.trace = trace;
  }

  draw() {
    const { trace, times } = this;
    this.lanes.forEach(({ plot, signals }, index) => {
      const rows = trace.outline(signals, times, this.element.clientWidth);
      plot.draw(
        rows.length > 0 ? rows : [[times[0], ...signals.map(() => NaN)]],
        { drawAxis: index === this.lanes.length - 1, axisLabelFormatter: this.labelOf.bind(this) },
        {
          dateWindow: [...times],
          drawPoints: (times[1] - times[0]) / trace.period < 100,
          pointSize: 2,
          stepPlot: trace.signals[signals[0]].type !== "number",
          yRangePad: 8,
          underlayCallback: this.markTrigger.bind(this),
        });
    });
    this.placeHandles();
  }

  /** @param {number} time */
  labelOf(time) {
    return formatTime(Number(time.toFixed(10)));
  }

  /** @param {CanvasRenderingContext2D} canvas @param {Area} area @param {Dygraph} graph */
  markTrigger(canvas, area, graph) {
    if (this.trace.isTriggered) {
      canvas.fillStyle = "rgba(133, 145, 163, 0.13)";
      canvas.fillRect(area.x, area.y, Math.max(graph.toDomCoords(0, 0)[0] - area.x, 0), area.h);
    }
  }

  /** @param {boolean} on */
  setCursors(on, [from, to] = this.times) {
    this.cursors = on ? [from + (to - from) / 3, to - (to - from) / 3] : [];
  }

  placeHandles() {
    const { x, w } = this.area();
    const [from, to] = this.times;
    this.handles.forEach((handle, index) => {
      const share = (this.cursors[index] - from) / (to - from);
      handle.hidden = this.cursors.length === 0;
      handle.style.left = `${x + w * Math.min(Math.max(share, 0), 1)}px`;
      handle.style.opacity = share < 0 || share > 1 ? "0.3" : "";
    });
  }

  area() {
    const graph = this.lanes.length > 0 ? this.lanes[0].plot.graph : null;
    return graph ? graph.getArea() : { x: 0, w: 1 };
  }

  /** @param {MouseEvent} event */
  timeAt(event) {
    const { x, w } = this.area();
    const share = (event.clientX - this.element.getBoundingClientRect().left - x) / w;
    const [from, to] = this.times;
    return from + (to - from) * Math.min(Math.max(share, 0), 1);
  }

  /** @param {number} from @param {number} width */
  zoomTo(from, width) {
    const [first, last] = this.trace.span;
    const kept = Math.max(width, FEWEST_ROWS_IN_VIEW * this.trace.period);
    const start = Math.max(Math.min(from, last - kept), first);
    this.zoom = kept < last - first ? [start, start + kept] : null;
    this.onChange(this.zoom !== null);
  }

  /** @param {string} name @param {number} index */
  makeHandle(name, index) {
    const handle = make("div", { className: "cursor", tabIndex: 0, hidden: true }, box("", name));
    const moveTo = (/** @type {number} */ time) => {
      this.cursors[index] = time;
      this.onChange(false);
    };
    handle.onpointerdown = (event) => {
      event.stopPropagation();
      handle.setPointerCapture(event.pointerId);
    };
    handle.onpointermove = (event) => {
      if (handle.hasPointerCapture(event.pointerId)) {
        moveTo(this.timeAt(event));
      }
    };
    handle.onkeydown = (event) => {
      if (event.key === "ArrowLeft" || event.key === "ArrowRight") {
        moveTo(this.cursors[index] + (event.key === "ArrowLeft" ? -1 : 1) * this.trace.period);
      }
    };
    return named(`Cursor ${name}`, handle);
  }

  listen() {
    const { element, selection } = this;
    /** @type {{x: number, time: number, pans: boolean} | null} */
    let drag = null;
    const endDrag = () => {
      drag = null;
      selection.hidden = true;
    };
    element.onpointerdown = (event) => {
      drag = { x: event.clientX, time: this.timeAt(event), pans: event.shiftKey };
      element.setPointerCapture(event.pointerId);
    };
    element.onpointermove = (event) => {
      const [from, to] = this.times;
      this.pointerTime = this.timeAt(event);
      if (drag && drag.pans) {
        this.zoomTo(from + drag.time - this.pointerTime, to - from);
      } else if (drag) {
        const left = Math.min(drag.x, event.clientX) - element.getBoundingClientRect().left;
        Object.assign(selection.style, { left: `${left}px`, width: `${Math.abs(event.clientX - drag.x)}px` });
        selection.hidden = false;
      }
      this.onChange(false);
    };
    element.onpointerup = (event) => {
      if (drag && !drag.pans && Math.abs(event.clientX - drag.x) >= SHORTEST_DRAG_PX) {
        const time = this.timeAt(event);
        this.zoomTo(Math.min(time, drag.time), Math.abs(time - drag.time));
      }
      endDrag();
    };
    element.onpointercancel = endDrag;
    element.onpointerleave = () => {
      this.pointerTime = null;
      this.onChange(false);
    };
    element.ondblclick = () => this.zoomTo(0, Infinity);
    element.addEventListener("wheel", (event) => {
      event.preventDefault();
      const [from, to] = this.times;
      const time = this.timeAt(event);
      const factor = 1.25 ** Math.sign(event.deltaY);
      this.zoomTo(time - (time - from) * factor, (to - from) * factor);
    }, { passive: false });
  }
}
