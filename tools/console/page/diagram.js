// The machine as a diagram of plugins and data paths, with live values.
import { Layout } from "./diagram-layout.js";
import { box, format, setText } from "./dom.js";

const [WIDTH, HEIGHT, COLUMN, ROW, MARGIN] = [150, 40, 190, 56, 10];
const MOST_LIVE_VALUES = 100;

/** @param {string} tag @param {Record<string, string | number>} attributes @param {(Node | string)[]} children */
function shape(tag, attributes, ...children) {
  const element = document.createElementNS("http://www.w3.org/2000/svg", tag);
  Object.entries(attributes).forEach(([name, value]) => element.setAttribute(name, String(value)));
  element.append(...children);
  return element;
}

/** @param {import("./diagram-layout.js").Block} block */
function cornerOf({ column, row }) {
  return [MARGIN + column * COLUMN, MARGIN + row * ROW];
}

/** @param {string} text @param {number} most */
function shortened(text, most) {
  return text.length > most ? `…${text.slice(1 - most)}` : text;
}

/** @param {[import("./diagram-layout.js").Block, import("./diagram-layout.js").Block]} ends */
function route([from, to]) {
  const [[x0, y0], [x1, y1]] = [cornerOf(from), cornerOf(to)];
  const [middle0, middle1] = [y0 + HEIGHT / 2, y1 + HEIGHT / 2];
  if (x1 === x0) {
    return `M${x0 + WIDTH / 2} ${y0 + (y1 > y0 ? HEIGHT : 0)} V${y1 + (y1 > y0 ? 0 : HEIGHT)}`;
  }
  if (x1 > x0) {
    // Commands share a rail. Data paths curve, so that two which cross can be told apart.
    const turn = from.signal ? `H${x1 - 40} c20 0 14 ${y1 - y0} 34 ${y1 - y0}` : `H${x1 - 26} V${middle1}`;
    return `M${x0 + WIDTH} ${middle0} ${turn} H${x1}`;
  }
  // Feedback runs below.
  if (y1 === y0) {
    return `M${x0 + WIDTH / 2} ${y0 + HEIGHT} v10 H${x1 + WIDTH / 2} v-10`;
  }
  return y1 > y0
    ? `M${x0 + WIDTH / 2} ${y0 + HEIGHT} V${middle1} H${x1 + WIDTH}`
    : `M${x0} ${middle0} H${x1 + WIDTH / 2} V${y1 + HEIGHT}`;
}

export class Diagram {
  /** @param {import("./machine.js").Machine} machine @param {(table: string) => void} reveal */
  constructor(machine, reveal) {
    const { blocks, arrows, lanes, rows } = new Layout(machine);
    this.machine = machine;
    /** @type {{signal: string, note: string, element: Element}[]} */
    this.live = [];

    const drawn = blocks.map((block) => {
      const [x, y] = cornerOf(block);
      const note = shape("text", { x: x + 9, y: y + 32 }, shortened(block.note, 23));
      const group = shape(
        "g", { class: block.isPlugin ? "plugin" : "" },
        shape("title", {}, `${block.name} ${block.note}`),
        shape("rect", { x, y, width: WIDTH, height: HEIGHT, rx: 7 }),
        shape("text", { x: x + 9, y: y + 17, class: "name" }, shortened(block.name, 18)),
        note);
      group.addEventListener("click", () => reveal(block.table));
      if (block.signal && this.live.length < MOST_LIVE_VALUES) {
        this.live.push({ signal: block.signal, note: block.note, element: note });
      }
      return group;
    });
    const columns = 1 + Math.max(...blocks.map(({ column }) => column));
    const frames = lanes.map(({ from, end }) => shape("rect", {
      class: "lane", rx: 10, x: COLUMN - 4, y: MARGIN + from * ROW - 8,
      width: 3 * COLUMN + WIDTH + 22, height: (end - from) * ROW,
    }));
    const lines = arrows.map((ends) => shape("path", { d: route(ends), "marker-end": "url(#head)" }));
    const head = shape(
      "marker", { id: "head", refX: 7, refY: 4, markerWidth: 8, markerHeight: 8, orient: "auto" },
      shape("path", { d: "M1 1 7 4 1 7z" }));
    const svg = shape(
      "svg", { class: "diagram", viewBox: `0 0 ${columns * COLUMN - 20} ${rows * ROW + MARGIN}` },
      head, ...frames, ...lines, ...drawn);
    this.element = box(
      "view", box("dim", "Plugins are blue. A click on a block shows its settings and signals."), box("scrolls", svg));
  }

  async refresh() {
    const { machine } = this;
    await machine.read({ names: this.live.map(({ signal }) => signal).join(",") });
    for (const { signal, note, element } of this.live) {
      const { unit } = /** @type {Entry} */ (machine.entries.get(signal));
      setText(element, shortened(`${note}${format(machine.values.get(signal), 5)} ${unit}`, 23));
    }
  }
}
