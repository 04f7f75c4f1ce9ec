// The rows that the scope has caught: one for every cycle. Times count from the trigger, or else
// back from the newest row.

/**
 * Quoted where it must be, and never taken for a formula by a spreadsheet.
 * @param {string} text
 */
function csvCell(text) {
  const safe = /^[=+\-@]/.test(text) ? `'${text}` : text;
  return /[",\r\n]/.test(safe) ? `"${safe.replace(/"/g, '""')}"` : safe;
}

export class Trace {
  /**
   * @param {Entry[]} signals
   * @param {number} period
   * @param {number[]} span The times of the window's ends.
   */
  constructor(signals, period, span) {
    this.signals = signals;
    this.period = period;
    this.span = span;
    /** @type {number[][]} */
    this.columns = signals.map(() => []);
    this.firstRow = 0;
    this.zeroRow = 0;
    this.isTriggered = false;
  }

  get length() {
    return this.columns.length > 0 ? this.columns[0].length : 0;
  }

  get endRow() {
    return this.firstRow + this.length;
  }

  /** @param {Excerpt} excerpt */
  add(excerpt) {
    if (excerpt.first_row !== this.endRow) {
      this.columns = this.signals.map(() => []);
      this.firstRow = excerpt.first_row;
    }
    excerpt.columns.forEach((column, index) => {
      column.forEach((value) => this.columns[index].push(value === null ? NaN : value));
    });
    const surplus = this.length - Math.round((this.span[1] - this.span[0]) / this.period);
    if (surplus > 0) {
      this.columns.forEach((column) => column.splice(0, surplus));
      this.firstRow += surplus;
    }
    this.isTriggered = excerpt.trigger_row !== null;
    this.zeroRow = excerpt.trigger_row === null ? this.endRow - 1 : excerpt.trigger_row;
  }

  /** @param {number} index */
  timeOf(index) {
    return (this.firstRow + index - this.zeroRow) * this.period;
  }

  /**
   * Of the nearest row, which may lie outside.
   * @param {number} time
   */
  indexAt(time) {
    return Math.round(time / this.period) + this.zeroRow - this.firstRow;
  }

  /**
   * The first index within these times, and the one after the last.
   * @param {number[]} times
   */
  range([from, to]) {
    return [Math.max(this.indexAt(from), 0), Math.min(this.indexAt(to) + 1, this.length)];
  }

  /** @param {number} signal @param {number} from @param {number} end */
  statistics(signal, from, end) {
    const column = this.columns[signal];
    let [min, max, sum, squares, count] = [Infinity, -Infinity, 0, 0, 0];
    for (let index = from; index < end; ++index) {
      const value = column[index];
      if (!Number.isNaN(value)) {
        min = Math.min(min, value);
        max = Math.max(max, value);
        sum += value;
        squares += value * value;
        ++count;
      }
    }
    return { min, max, mean: sum / count, rms: Math.sqrt(squares / count) };
  }

  /**
   * Rows to plot. Where several share a pixel, their lowest and highest stand for them, so that a
   * spike of one cycle is never lost.
   * @param {number[]} signals @param {number[]} times @param {number} pixels
   */
  outline(signals, times, pixels) {
    const [from, end] = this.range([times[0] - this.period, times[1] + this.period]);
    const step = Math.ceil((times[1] - times[0]) / this.period / Math.max(pixels, 1));
    const rows = [];
    // Groups keep to the rows' own numbers, or a rolling trace would shimmer.
    for (let index = from, next = 0; index < end; index = next) {
      next = Math.min(index + step - ((this.firstRow + index) % step), end);
      const pairs = signals.map((signal) => {
        const { min, max } = this.statistics(signal, index, next);
        const rises = this.columns[signal][index] <= this.columns[signal][next - 1];
        return min > max ? [NaN, NaN] : (rises ? [min, max] : [max, min]);
      });
      rows.push([this.timeOf(index), ...pairs.map((pair) => pair[0])]);
      if (next - index > 1) {
        rows.push([this.timeOf(next - 1), ...pairs.map((pair) => pair[1])]);
      }
    }
    return rows;
  }

  /** As polyaxis run --trace writes it. */
  csv() {
    const lines = [["time", ...this.signals.map((signal) => csvCell(signal.name))].join(",")];
    for (let index = 0; index < this.length; ++index) {
      const cells = this.signals.map(({ choices }, signal) => {
        const value = this.columns[signal][index];
        if (Number.isNaN(value)) {
          return "";
        }
        return choices && value in choices ? csvCell(choices[value]) : value;
      });
      lines.push([Number(((this.firstRow + index) * this.period).toFixed(9)), ...cells].join(","));
    }
    return `${lines.join("\n")}\n`;
  }
}
