// Places the machine's plugins and data paths on a grid, from what the dictionary says of them.

/**
 * @typedef {object} Block
 * @property {number} column
 * @property {number} row
 * @property {string} name
 * @property {string} note
 * @property {string} table Where its settings are.
 * @property {boolean} isPlugin
 * @property {string} signal Whose value it shows, if any.
 */

export class Layout {
  /** @param {import("./machine.js").Machine} machine */
  constructor(machine) {
    this.machine = machine;
    /** @type {Block[]} */
    this.blocks = [];
    /** @type {[Block, Block][]} */
    this.arrows = [];
    /** @type {{name: string, from: number, end: number}[]} */
    this.lanes = [];
    this.rows = 0;

    const senders = [
      this.add(0, 0, "console", "commands", "machine"),
      ...this.tablesUnder("fieldbus.").map((table, index) => this.addPlugin(0, index + 1, table)),
    ];
    const heads = new Map(machine.description.axes.map(({ name }) => [name, this.addAxis(name)]));
    for (const [name, head] of heads) {
      senders.forEach((sender) => this.join(sender, head));
      const tie = ["gear", "gantry"].find((table) => machine.text(`${name}.${table}.leader`));
      if (tie && head) {
        head.note = `${tie}, led by ${machine.text(`${name}.${tie}.leader`)}`;
      }
    }
    this.rows = Math.max(this.rows, senders.length);
    this.addPaths();
  }

  /** @param {string} prefix */
  tablesUnder(prefix) {
    return this.machine.under(prefix).map(({ name }) => name.split("."))
      .filter((parts) => parts.length === 3 && parts[2] === "plugin")
      .map((parts) => `${parts[0]}.${parts[1]}`);
  }

  /**
   * @param {number} column @param {number} row
   * @param {string} name @param {string} note @param {string} table
   * @returns {Block}
   */
  add(column, row, name, note, table, signal = "") {
    const block = { column, row, name, note, table, signal, isPlugin: false };
    this.blocks.push(block);
    return block;
  }

  /**
   * Null if the table has none.
   * @param {number} column @param {number} row @param {string} table
   */
  addPlugin(column, row, table) {
    const { machine } = this;
    const plugin = machine.text(`${table}.plugin`);
    if (!plugin) {
      return null;
    }
    const ports = machine.under(`${table}.`).filter(({ type }) => type === "port" || type === "input")
      .map(({ name }) => machine.text(name)).filter((port) => port);
    const note = table.split(".")[1] + (ports.length > 0 ? ` on ${ports.join(", ")}` : "");
    return Object.assign(this.add(column, row, plugin, note, table), { isPlugin: true });
  }

  /**
   * Those that are there, in this order.
   * @param {(Block | null)[]} blocks
   */
  join(...blocks) {
    blocks.flatMap((block) => block || []).forEach((block, index, all) => {
      if (index > 0) {
        this.arrows.push([all[index - 1], block]);
      }
    });
  }

  /**
   * Returns the block that takes its commands, or null.
   * @param {string} axis
   */
  addAxis(axis) {
    const has = (/** @type {string} */ role) => this.machine.text(`${axis}.${role}.plugin`) !== "";
    const from = this.rows;
    const row = from + Number(has("homing") || has("phasing"));
    /** @param {number} column @param {number} offset @param {string} role */
    const plugin = (column, offset, role) => this.addPlugin(column, row + offset, `${axis}.${role}`);

    const trajectory = plugin(1, 0, "trajectory");
    const regulator = plugin(2, 0, "regulator");
    const output = plugin(3, 0, "commutation") || plugin(3, 0, "pulse") || plugin(3, 0, "drive");
    const shaft = this.add(4, row, axis, "", axis, `${axis}.position`);
    this.join(trajectory, regulator, output, shaft);
    const procedures = [[plugin(1, -1, "homing"), trajectory], [plugin(3, -1, "phasing"), output]];
    procedures.forEach((pair) => this.join(...pair));
    const encoders = ["encoder", "load_encoder"].filter(has);
    encoders.forEach((role, index) => this.join(shaft, plugin(3, index + 1, role), regulator));

    this.rows = row + 1 + encoders.length;
    this.lanes.push({ name: axis, from, end: this.rows });
    this.rows += 0.35;
    return trajectory || output;
  }

  // Each path stands to the right of those that feed it.
  addPaths() {
    const { machine } = this;
    const paths = this.tablesUnder("path.");
    const sourcesOf = (/** @type {string} */ path) =>
      machine.text(`${path}.from`).split(",").map((name) => name.trim());
    /** @type {number[]} */
    const filled = [];
    /** @type {Map<string, Block>} */
    const placed = new Map();
    /** @param {number} column @param {number} wanted */
    const freeRow = (column, wanted) => {
      filled[column] = Math.max(wanted, filled[column] || 0) + 1;
      return filled[column] - 1;
    };
    const first = this.rows;
    /** @param {string} name @param {string[]} above A loop of paths ends at one of these. */
    const place = (name, above) => {
      if (placed.has(name) || above.includes(name)) {
        return;
      }
      if (!paths.includes(name)) {
        placed.set(name, this.add(0, freeRow(0, Math.max(first, ...filled.flat())), name, "", name, name));
        return;
      }
      sourcesOf(name).forEach((source) => place(source, [...above, name]));
      const sources = sourcesOf(name).flatMap((source) => placed.get(source) || []);
      const column = 1 + Math.max(0, ...sources.map((source) => source.column));
      const row = freeRow(column, sources.length > 0 ? sources[0].row : first);
      const block = this.add(column, row, machine.text(`${name}.plugin`), `${name.slice(5)}: `, name, name);
      placed.set(name, Object.assign(block, { isPlugin: true }));
    };
    paths.forEach((path) => place(path, []));

    for (const path of paths) {
      const block = /** @type {Block} */ (placed.get(path));
      sourcesOf(path).forEach((source) => this.join(placed.get(source) || null, block));
      for (const [name, note] of this.effectsOf(path)) {
        const column = block.column + 1;
        this.join(block, this.add(column, freeRow(column, block.row), name, note, path));
      }
    }
    if (paths.length > 0) {
      this.rows = Math.max(...filled.flat());
    }
  }

  /** @param {string} path */
  effectsOf(path) {
    const { machine } = this;
    const [to, verb, axis, then] = ["to", "command", "axis", "then"].map((key) => machine.text(`${path}.${key}`));
    const value = machine.number(`${path}.value`);
    const inputs = machine.description.entries.filter(({ name, type }) =>
      (type === "input" || name.endsWith(".inputs")) &&
      machine.text(name).split(",").some((input) => input.trim() === path));
    return [
      [to, "is set"],
      [verb && `${verb} ${axis}${Number.isNaN(value) ? "" : `=${value}`}`, then ? `then arms ${then}` : "command"],
      ...inputs.map(({ name }) => [name, "input"]),
    ].filter(([name]) => name);
  }
}
