// Builds elements. Strings only ever become text, never markup.

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Partial<HTMLElementTagNameMap[Tag]>} properties
 * @param {(Node | string)[]} children
 */
export function make(tag, properties = {}, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  element.append(...children);
  return /** @type {HTMLElementTagNameMap[Tag]} */ (element);
}

/** @param {string} className @param {(Node | string)[]} children */
export function box(className, ...children) {
  return make("div", { className }, ...children);
}

/** @param {string} text @param {() => unknown} action */
export function button(text, action, className = "") {
  return make("button", { className, onclick: action }, text);
}

/** @param {string[][]} choices Each a value, and its text if that differs. */
export function options(choices) {
  return choices.map(([value, text]) => new Option(text || value, value));
}

/** @template {Element} T @param {string} label @param {T} element */
export function named(label, element) {
  element.setAttribute("aria-label", label);
  return element;
}

/** @param {string} colour */
export function swatch(colour) {
  const element = make("span", { className: "swatch" });
  element.style.background = colour;
  return element;
}

/** @param {string} id */
export function byId(id) {
  return /** @type {HTMLElement} */ (document.getElementById(id));
}

/**
 * Leaves an unchanged text alone, so that it can be selected.
 * @param {Node} node @param {string} text
 */
export function setText(node, text) {
  if (node.textContent !== text) {
    node.textContent = text;
  }
}

/** @param {Value | undefined} value */
export function format(value, digits = 6) {
  if (typeof value !== "number") {
    return value === null || value === undefined ? "none" : String(value);
  }
  if (!Number.isFinite(value)) {
    return "none";
  }
  const rounded = Number.isInteger(value) ? value : Number(value.toPrecision(digits));
  const brief = rounded.toExponential().replace("+", "");
  return brief.length + 2 < String(rounded).length ? brief : String(rounded);
}

/** @param {number} seconds */
export function formatTime(seconds) {
  const size = Math.abs(seconds);
  if (size === 0 || size >= 1) {
    return `${format(seconds, 7)} s`;
  }
  return size >= 1e-3 ? `${format(seconds * 1e3)} ms` : `${format(seconds * 1e6)} µs`;
}
