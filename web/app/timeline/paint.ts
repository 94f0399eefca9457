/** Draws the rows that are in view, so the cost does not grow with the trace. */
import { type Place, placeName } from "../analysis";
import { colour } from "../colours";
import { duration } from "../format";
import { firstAt, type Layout } from "./layout";

export const ROW = 18;
export const AXIS = 24;
export const GUTTER = 190;

const COLOURS = [
  "card",
  "line",
  "text",
  "muted",
  "hover",
  "work",
  "transfer",
  "wait",
  "preempted",
  "path",
  "bad",
  "accent",
] as const;
export type Palette = Record<(typeof COLOURS)[number], string>;

export function palette(): Palette {
  return Object.fromEntries(COLOURS.map((name) => [name, colour(name)])) as Palette;
}

export interface Frame {
  pen: CanvasRenderingContext2D;
  colours: Palette;
  width: number;
  height: number;
  scroll: number;
  from: number;
  to: number;
  selected: number;
  raw: boolean;
  isCulprit: (place: Place) => boolean;
}

const x = (frame: Frame, time: number): number =>
  GUTTER + ((time - frame.from) / (frame.to - frame.from)) * (frame.width - GUTTER);
const y = (frame: Frame, row: number): number => AXIS + row * ROW - frame.scroll;
const clamp = (frame: Frame, at: number): number => Math.max(GUTTER - 2, Math.min(frame.width + 2, at));

export function paint(layout: Layout, frame: Frame): void {
  const top = Math.floor(frame.scroll / ROW);
  const bottom = Math.min(layout.rows.length, top + Math.ceil(frame.height / ROW));
  for (let row = top; row < bottom; row++) spans(layout, frame, row);
  criticalPath(layout, frame, top, bottom);
  for (let row = top; row < bottom; row++) marks(layout, frame, row);
  edges(layout, frame, top, bottom);
  for (let row = top; row < bottom; row++) label(layout, frame, row, row === top);
  axis(frame);
}

/** Calls back for each span in view, but only once for those that share a pixel. */
function visible(
  { trace, rows }: Layout,
  frame: Frame,
  row: number,
  draw: (span: number, left: number, right: number) => void,
): void {
  const all = rows[row].spans;
  let drawn = Number.NEGATIVE_INFINITY;
  for (let i = firstAt(trace, rows[row], frame.from); i < all.length && trace.start[all[i]] <= frame.to; i++) {
    const left = clamp(frame, x(frame, trace.start[all[i]]));
    const right = Math.max(left + 1, clamp(frame, x(frame, trace.start[all[i]] + trace.duration[all[i]])));
    if (right < drawn + 1 && all[i] !== frame.selected) continue;
    draw(all[i], left, right);
    drawn = right;
  }
}

function spans(layout: Layout, frame: Frame, row: number): void {
  const { pen, colours } = frame;
  const { trace } = layout;
  const at = y(frame, row) + 2;
  visible(layout, frame, row, (span, left, right) => {
    const wide = Math.max(1, right - left - 1);
    pen.fillStyle = trace.preempted[span] ? colours.preempted : trace.wait[span] < 0 ? colours.work : colours.transfer;
    pen.fillRect(left, at, wide, ROW - 3);
    if (trace.wait[span] > 0) {
      pen.fillStyle = colours.wait;
      pen.fillRect(
        left,
        at,
        Math.min(wide, clamp(frame, x(frame, trace.start[span] + trace.wait[span])) - left),
        ROW - 3,
      );
    }
  });
}

function criticalPath({ path }: Layout, frame: Frame, top: number, bottom: number): void {
  const { pen } = frame;
  pen.fillStyle = frame.colours.path;
  for (const [index, segment] of path.entries()) {
    if (segment.to < frame.from || segment.from > frame.to) continue;
    const left = clamp(frame, x(frame, segment.from));
    const before = Math.max(top - 1, Math.min(bottom, path[index - 1]?.row ?? segment.row));
    const here = Math.max(top - 1, Math.min(bottom, segment.row));
    const thick = segment.kind === "unobserved" ? 1 : 3;
    pen.fillRect(left, y(frame, here + 1) - thick, Math.max(1, clamp(frame, x(frame, segment.to)) - left), thick);
    pen.fillRect(left, y(frame, before + 1) - 1, 1, (here - before) * ROW);
  }
}

/** Names, whiskers of uncertainty, and the selection. */
function marks(layout: Layout, frame: Frame, row: number): void {
  const { pen, colours } = frame;
  const { trace } = layout;
  const at = y(frame, row);
  pen.fillStyle = colours.text;
  visible(layout, frame, row, (span, left, right) => {
    if (right - left > 34) pen.fillText(fit(trace.names[trace.name[span]], right - left - 8), left + 4, at + ROW / 2);
    const reach = x(frame, frame.from + trace.uncertainty[span]) - GUTTER;
    if (reach >= 2 && (right - left > reach || span === frame.selected)) {
      const middle = x(frame, trace.start[span]);
      pen.fillRect(middle - reach, at + 3, 2 * reach, 1);
      for (const end of [middle - reach, middle + reach]) pen.fillRect(end, at + 1, 1, 5);
    }
    if (span === frame.selected) {
      Object.assign(pen, { strokeStyle: colours.text, lineWidth: 2 });
      pen.strokeRect(left, at + 1, right - left, ROW - 2);
    }
  });
}

function edges({ trace, rowOf }: Layout, frame: Frame, top: number, bottom: number): void {
  const { pen, colours } = frame;
  const point = (span: number, end: boolean): [number, number] => [
    x(frame, trace.start[span] + (end ? trace.duration[span] : 0)),
    y(frame, rowOf[span] + 0.5),
  ];
  pen.lineWidth = 1;
  for (const edge of trace.edges) {
    const inverted = frame.raw ? edge.inverted_raw : edge.inverted_corrected;
    if ((!inverted && !edge.inferred) || rowOf[edge.to] < top || rowOf[edge.to] >= bottom) continue;
    const [toX, toY] = point(edge.to, edge.to_end);
    pen.strokeStyle = pen.fillStyle = inverted ? colours.bad : colours.muted;
    if (inverted) pen.fillText("◀", toX - 4, toY);
    // Hundreds of lines would hide the spans, so an inversion has its line only when selected.
    if (inverted && edge.to !== frame.selected) continue;
    pen.setLineDash(edge.inferred ? [3, 3] : []);
    pen.beginPath();
    pen.moveTo(...point(edge.from, edge.from_end));
    pen.lineTo(toX, toY);
    pen.stroke();
  }
  pen.setLineDash([]);
}

function label({ rows }: Layout, frame: Frame, row: number, topmost: boolean): void {
  const { pen, colours } = frame;
  const { place, first } = rows[row];
  const at = y(frame, row);
  const culprit = frame.isCulprit(place);
  pen.fillStyle = culprit ? colours.hover : colours.card;
  pen.fillRect(0, at, GUTTER - 2, ROW + 1);
  pen.fillStyle = colours.path;
  if (culprit) pen.fillRect(0, at, 3, ROW + 1);
  pen.fillStyle = colours.line;
  if (first) pen.fillRect(0, at, frame.width, 1);
  if (!first && !topmost) return;
  const name = fit(placeName(place), GUTTER - 16);
  pen.fillStyle = culprit ? colours.bad : colours.text;
  pen.fillText(name, 8, at + ROW / 2 + 1);
  const used = 16 + pen.measureText(name).width;
  pen.fillStyle = colours.muted;
  if (GUTTER - used > 40) pen.fillText(fit(place.node ?? "", GUTTER - used - 4), used, at + ROW / 2 + 1);
}

function axis(frame: Frame): void {
  const { pen, colours } = frame;
  pen.fillStyle = colours.card;
  pen.fillRect(0, 0, frame.width, AXIS);
  const rough = Math.max(1, ((frame.to - frame.from) * 110) / (frame.width - GUTTER));
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = ([1, 2, 5].find((each) => each * power >= rough) ?? 10) * power;
  // Far into a trace, three figures would not tell the ticks apart.
  const base = Math.abs(frame.from) > 50 * step ? Math.ceil(frame.from / step) * step : 0;
  pen.fillStyle = colours.muted;
  pen.fillText(
    base ? `from ${base.toLocaleString("en-US")} ns` : frame.raw ? "Raw time" : "Corrected time",
    8,
    AXIS / 2,
  );
  for (let tick = Math.ceil(frame.from / step) * step; x(frame, tick) < frame.width - 40; tick += step) {
    pen.fillRect(x(frame, tick), AXIS - 8, 1, 8);
    pen.fillText(tick === base ? "0" : duration(tick - base), x(frame, tick) + 4, AXIS / 2);
  }
}

function fit(name: string, pixels: number): string {
  const room = Math.floor(pixels / 6);
  return name.length <= room ? name : `${name.slice(0, Math.max(0, room - 1))}…`;
}
