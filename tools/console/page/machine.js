// The machine's dictionary, with the values that were last read.
import { get } from "./api.js";

export class Machine {
  static async load() {
    const machine = new Machine(await get("machine"));
    await machine.read({});
    return machine;
  }

  /** @param {Description} description */
  constructor(description) {
    this.description = description;
    this.entries = new Map(description.entries.map((entry) => [entry.name, entry]));
    /** @type {Map<string, Value>} */
    this.values = new Map();
    /** @type {string[]} */
    this.changed = [];
  }

  /**
   * The changed settings come along with whatever is asked for.
   * @param {{names?: string, prefix?: string}} query
   */
  async read(query) {
    /** @type {Values} */
    const reply = await get("values", query);
    for (const [name, value] of Object.entries({ ...reply.values, ...reply.changed })) {
      this.values.set(name, value);
    }
    this.changed = Object.keys(reply.changed);
  }

  /**
   * NaN if it has none.
   * @param {string} name
   */
  number(name) {
    const value = this.values.get(name);
    return typeof value === "number" ? value : NaN;
  }

  /**
   * Empty if it has none.
   * @param {string} name
   */
  text(name) {
    const value = this.values.get(name);
    return typeof value === "string" && value !== "none" ? value : "";
  }

  /** @param {string} prefix */
  under(prefix) {
    return this.description.entries.filter((entry) => entry.name.startsWith(prefix));
  }

  /** @param {Entry} entry */
  differsFromFile(entry) {
    const isSet = entry.saved ? this.changed.includes(entry.name) : entry.name.startsWith("sim.");
    return entry.settable && isSet && this.values.get(entry.name) !== entry.file;
  }
}

/** @param {Entry} entry */
export function isText(entry) {
  return ["text", "port", "input"].includes(entry.type);
}
