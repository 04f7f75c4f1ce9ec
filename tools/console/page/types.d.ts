// What the API sends, and the part of dygraphs that the page uses.

type Value = number | boolean | string | null;

interface Entry {
  name: string;
  type: string;
  unit: string;
  help: string;
  settable: boolean;
  saved: boolean;
  choices?: string[];
  min?: number;
  max?: number;
  file?: Value;
}

interface Description {
  name: string;
  board: string;
  period: number;
  can_save: boolean;
  verbs: string[];
  scope: { signals: number; rows: number };
  axes: { name: string; unit: string }[];
  entries: Entry[];
}

interface AxisStatus {
  state: string;
  position: number | null;
  velocity: number | null;
  following_error: number | null;
  current?: number | null;
  homed: boolean;
  fault: string;
  explanation: string;
  warning: string;
  dry_run?: boolean;
}

interface FaultEvent {
  id: number;
  time: number;
  axis: string;
  severity: string;
  name: string;
  explanation: string;
}

interface Status {
  time: number;
  load: number;
  peak_load: number;
  overruns: number;
  axes: Record<string, AxisStatus>;
  events: FaultEvent[];
}

interface Values {
  values: Record<string, Value>;
  changed: Record<string, Value>;
}

interface Outcome {
  id: number;
  state: "running" | "done" | "failed" | "malformed";
  output: string;
  error: string;
}

interface Excerpt {
  state: "rolling" | "armed" | "triggered" | "complete" | "replaced";
  trigger_row: number | null;
  first_row: number;
  more: boolean;
  lost_rows: number;
  columns: (number | null)[][];
}

interface TuningPlot {
  title: string;
  unit: string;
  x: string;
  x_unit: string;
  logarithmic: boolean;
  labels: string[];
  rows: (number | null)[][];
}

interface TuningResult {
  axis: string;
  runs: number;
  toml: string;
  plots: TuningPlot[];
}

// The content of a tab. `refresh` is called again and again while it is in view.
interface View {
  element: HTMLElement;
  refresh(): Promise<void>;
}

interface Area {
  x: number;
  y: number;
  w: number;
  h: number;
}

declare class Dygraph {
  static PLUGINS: unknown[];
  static Plugins: { Legend: unknown };
  constructor(element: HTMLElement, rows: (number | null)[][], options: object);
  updateOptions(options: object): void;
  resize(): void;
  destroy(): void;
  getArea(): Area;
  toDomCoords(x: number, y: number): [number, number];
}
