// Entries of the dictionary under their tables' names, each with the control that suits its type.
import { box, button, format, make, named, options, setText } from "./dom.js";
import { command } from "./prompt.js";

/** @param {Entry} entry */
function rangeOf({ min, max }) {
  // A signal's range is only that of its storage.
  const [low, high] = [min, max].map((end) => (end !== undefined && Math.abs(end) < 2e9 ? format(end) : ""));
  if (low && high) {
    return ` From ${low} to ${high}.`;
  }
  return (low && ` At least ${low}.`) || (high && ` At most ${high}.`);
}

/** @param {string} name */
function tableOf(name) {
  return name.slice(0, name.lastIndexOf("."));
}

class EntryRow {
  /** @param {import("./machine.js").Machine} machine @param {Entry} entry */
  constructor(machine, entry) {
    this.machine = machine;
    this.entry = entry;
    this.isBeingEdited = false;
    this.problem = box("error");
    this.control = named(entry.name, this.makeControl());
    this.revert = button(`file: ${format(entry.file)}`, () => this.set(String(entry.file)));
    this.revert.title = "Goes back to the machine file's value";
    this.revert.disabled = entry.file === undefined || entry.file === null;
    if (entry.file === undefined) {
      setText(this.revert, "saved");
    }
    this.element = box(
      "entry",
      box("mono", entry.name.slice(tableOf(entry.name).length + 1)),
      box("row", this.control, box("dim", entry.unit)),
      box("help dim", entry.help + rangeOf(entry), this.revert),
      this.problem);
    this.element.dataset.name = entry.name;
  }

  /** @returns {HTMLElement} */
  makeControl() {
    const { settable, type, choices } = this.entry;
    if (!settable) {
      return box("mono");
    }
    if (type === "boolean") {
      const toggle = make("input", { type: "checkbox" });
      toggle.onchange = () => this.set(String(toggle.checked));
      return toggle;
    }
    if (choices) {
      const select = make("select", {}, ...options(choices.map((choice) => [choice])));
      select.onchange = () => this.set(select.value);
      return select;
    }
    // Only Enter sets it: a half-typed gain must not take effect because the focus went elsewhere.
    const input = make("input", { placeholder: "none", title: "Enter sets it. A unit may follow." });
    input.oninput = () => {
      this.isBeingEdited = true;
    };
    input.onkeydown = (event) => {
      if (event.key === "Enter" && this.isBeingEdited) {
        this.set(input.value);
      }
    };
    input.onblur = () => {
      this.isBeingEdited = false;
    };
    return input;
  }

  /** @param {string} value */
  async set(value) {
    this.isBeingEdited = true;
    setText(this.problem, (await command(`set ${this.entry.name} ${value}`)).error);
    // The page says so elsewhere if the connection has gone.
    await this.machine.read({ names: this.entry.name }).catch(() => {});
    this.isBeingEdited = false;
    this.show();
  }

  show() {
    const { control, entry, machine } = this;
    const value = machine.values.get(entry.name);
    const differs = machine.differsFromFile(entry);
    this.element.classList.toggle("differs", differs);
    this.revert.hidden = !differs;
    if (this.isBeingEdited) {
      return;
    }
    const text = value === null ? "" : format(value, 9);
    if (control instanceof HTMLInputElement && control.type === "checkbox") {
      control.checked = value === true;
    } else if (!(control instanceof HTMLInputElement || control instanceof HTMLSelectElement)) {
      setText(control, format(value));
    } else if (control.value !== text) {
      control.value = text;
    }
  }
}

export class EntryTable {
  /** @param {import("./machine.js").Machine} machine */
  constructor(machine) {
    this.machine = machine;
    this.element = box("tables");
    /** @type {EntryRow[]} */
    this.rows = [];
  }

  /** @param {Entry[]} entries */
  list(entries) {
    /** @type {Map<string, HTMLElement>} */
    const tables = new Map();
    this.rows = entries.map((entry) => new EntryRow(this.machine, entry));
    for (const row of this.rows) {
      const name = tableOf(row.entry.name);
      const table = tables.get(name) || box("", make("h3", { className: "mono" }, name));
      tables.set(name, table);
      table.append(row.element);
    }
    // The many interlocks would bury the limits and the gains.
    const depth = (/** @type {string} */ name) => name.split(".").length;
    const sorted = [...tables].sort(([a], [b]) => (a.startsWith("sim") ? 0 : depth(a) - depth(b)));
    this.element.replaceChildren(...sorted.map(([, table]) => table));
    if (entries.length === 0) {
      this.element.append(box("dim", "There is nothing to show."));
    }
    this.show();
  }

  show() {
    this.rows.forEach((row) => row.show());
  }
}
