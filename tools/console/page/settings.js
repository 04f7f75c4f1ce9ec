// Two views of the dictionary: the machine's settings, and the simulator's faults.
import { box, button, make, named, options, setText } from "./dom.js";
import { EntryTable } from "./entry-table.js";
import { command } from "./prompt.js";

export class Settings {
  /** @param {import("./machine.js").Machine} machine */
  constructor(machine) {
    const { axes, entries, can_save: canSave } = machine.description;
    const groups = new Set([...axes, ...entries].map(({ name }) => name.split(".")[0]));
    const list = () => this.list();
    this.machine = machine;
    this.table = new EntryTable(machine);
    this.group = named("Group", make("select", { onchange: list }, ...options([...groups].map((name) => [name]))));
    this.search = named("Search", make("input", { type: "search", placeholder: "search", oninput: list }));
    this.readOnly = make("input", { type: "checkbox", onchange: list });
    this.onlyDiffering = make("input", { type: "checkbox", onchange: list });
    this.count = make("span");
    this.verdict = make("span", { className: "dim grow" }, canSave ? "" : "To save, run with --state DIR.");
    const save = button("Save", async () => {
      setText(this.verdict, (await command("save")).error || `Saved at ${new Date().toLocaleTimeString()}.`);
    }, "primary");
    save.disabled = !canSave;
    this.element = box(
      "view",
      box("bar", this.group, this.search, make("label", {}, this.readOnly, "read-only too"),
        make("label", {}, this.onlyDiffering, this.count), save, this.verdict),
      this.table.element);
    this.list();
  }

  /**
   * Shows all that lies under a name, such as x.encoder.
   * @param {string} name
   */
  reveal(name) {
    this.group.value = name.split(".")[0];
    this.search.value = name.includes(".") ? name : "";
    this.readOnly.checked = true;
    this.onlyDiffering.checked = false;
    this.list();
  }

  differing() {
    const { machine } = this;
    return machine.changed.flatMap((name) => machine.entries.get(name) || [])
      .filter((entry) => machine.differsFromFile(entry));
  }

  list() {
    const sought = this.search.value.trim().toLowerCase();
    const entries = this.onlyDiffering.checked ? this.differing() : this.machine.under(`${this.group.value}.`);
    this.group.disabled = this.onlyDiffering.checked;
    this.table.list(entries.filter(({ name, help, settable }) =>
      (settable || this.readOnly.checked) && `${name} ${help}`.toLowerCase().includes(sought)));
  }

  async refresh() {
    await this.machine.read({ prefix: `${this.group.value}.` });
    setText(this.count, `only what differs from the file (${this.differing().length})`);
    this.table.show();
  }
}

export class Simulator {
  /** @param {import("./machine.js").Machine} machine */
  constructor(machine) {
    this.machine = machine;
    this.table = new EntryTable(machine);
    const axes = machine.description.axes.map(({ name }) => [`sim.${name}.`, name]);
    this.prefixes = axes.map(([prefix]) => prefix);
    this.part = named("Part", make("select", { onchange: () => this.list() },
      ...options([...axes, ["sim.", "supply and inputs"]])));
    this.element = box(
      "view",
      box("bar", this.part, box("dim", "These break the simulated machine. The controller is not told.")),
      this.table.element);
    this.list();
  }

  list() {
    const chosen = this.part.value;
    const entries = this.machine.under(chosen).filter(({ name, settable }) =>
      (settable || name === `${chosen}position`) &&
      !this.prefixes.some((prefix) => prefix !== chosen && name.startsWith(prefix)));
    const rank = (/** @type {Entry} */ entry) => (entry.settable ? 1 + Number(entry.type !== "boolean") : 0);
    this.table.list(entries.sort((a, b) => rank(a) - rank(b)));
  }

  async refresh() {
    await this.machine.read({ prefix: this.part.value });
    this.table.show();
  }
}
