// One axis: what it does, and the buttons that work it.
import { box, button, format, make, named, setText } from "./dom.js";
import { jogButton } from "./jog.js";
import { command } from "./prompt.js";

/** @param {number | null | undefined} value @param {number} decimals */
function fixed(value, decimals) {
  return typeof value === "number" ? value.toFixed(decimals).replace(/^-(?=[0.]+$)/, "") : "–";
}

export class AxisCard {
  /**
   * @param {import("./machine.js").Machine} machine
   * @param {{name: string, unit: string}} axis
   * @param {(() => void) | undefined} tune
   */
  constructor(machine, { name, unit }, tune) {
    this.machine = machine;
    this.name = name;
    this.unit = unit;
    // Enough to show a ten-thousandth of a turn.
    const perTurn = Math.abs(machine.number(`${name}.travel_per_rev`));
    this.decimals = Math.min(Math.max(Math.round(4 - Math.log10(perTurn)), 1), 9);

    this.state = make("span", { className: "pill state" });
    this.unhomed = box("unhomed warning", "not homed");
    this.position = box("position grow");
    this.marker = box("marker");
    this.travel = box("travel", this.marker, this.unhomed);
    this.figures = [make("b"), make("b"), make("b")];
    this.fault = box("notice fault");
    this.warning = box("notice warning");
    this.refusal = box("notice error refusal");
    this.reset = this.action("Reset", () => `reset ${name}`, "primary");
    const labels = ["velocity", "following error", "current"];
    const figures = labels.slice(0, machine.entries.has(`${name}.current`) ? 3 : 2);

    this.element = box(
      "panel card",
      box("row", make("h2", {}, name), this.state, this.position, box("dim", unit)),
      this.travel,
      box("figures dim", ...figures.map((label, index) => box("", label, this.figures[index]))),
      ...(machine.values.get(`${name}.bare`) ? [] : this.controls(tune)),
      this.fault,
      this.warning,
      this.refusal,
      this.reset,
    );
    this.element.dataset.axis = name;
  }

  /** @param {string} text @param {() => string} line */
  action(text, line, className = "") {
    return button(text, async () => {
      setText(this.refusal, "");
      setText(this.refusal, (await command(line())).error);
    }, className);
  }

  /** @param {(() => void) | undefined} tune */
  controls(tune) {
    const { name, unit } = this;
    const slowly = format(this.machine.number(`${name}.limits.velocity`) / 20, 3);
    const speed = named(`Jog speed of ${name}`, make("input", { value: slowly }));
    const target = named(`Target of ${name}`, make("input", { placeholder: "target" }));
    const move = this.action("Move", () => `start ${name}=${target.value}`);
    target.onkeydown = (event) => {
      if (event.key === "Enter") {
        move.click();
      }
    };
    /** @param {string} text @param {number} sign */
    const jog = (text, sign) => jogButton(
      text, name, () => sign * Math.max(Number(speed.value), 0),
      (problem) => setText(this.refusal, problem));
    return [
      box("row",
        this.action("Enable", () => `enable ${name}`),
        this.action("Disable", () => `disable ${name}`),
        this.action("Home", () => `start home ${name}`),
        ...(tune ? [button("Tune", tune)] : [])),
      box("row", make("label", { className: "dim" }, speed, `${unit}/s`),
        jog("− Jog", -1), jog("Jog +", 1)),
      box("row", make("label", { className: "dim" }, target, unit),
        move, this.action("Stop", () => `stop ${name}`, "danger")),
    ];
  }

  /** @param {AxisStatus} status */
  show(status) {
    const { decimals, unit } = this;
    const hasFault = status.fault !== "none";
    if (this.element.dataset.state !== status.state && hasFault) {
      setText(this.refusal, "");
    }
    this.element.dataset.state = status.state;
    setText(this.state, status.dry_run ? `${status.state}, dry run` : status.state);
    setText(this.position, fixed(status.position, decimals));
    setText(this.figures[0], `${fixed(status.velocity, Math.max(decimals - 2, 0))} ${unit}/s`);
    setText(this.figures[1], `${fixed(status.following_error, decimals + 1)} ${unit}`);
    setText(this.figures[2], `${fixed(status.current, 2)} A`);
    setText(this.fault, hasFault ? `${status.fault}: ${status.explanation}` : "");
    setText(this.warning, status.warning === "none" ? "" : `warning: ${status.warning}`);
    this.reset.hidden = !hasFault;
    this.unhomed.hidden = status.homed;

    const [min, max] = ["min", "max"].map((end) => this.machine.number(`${this.name}.limits.${end}`));
    const share = (Number(status.position) - min) / (max - min);
    this.marker.hidden = !status.homed || !Number.isFinite(share);
    this.marker.style.left = `${100 * Math.min(Math.max(share, 0), 1)}%`;
    this.travel.title = `Soft limits: ${format(min)} to ${format(max)} ${unit}`;
  }
}
