/** Puts a trace's spans into rows: a lane for each rank or service, in which nested spans stack. */
import { type Analysis, type Place, placeName } from "../analysis";

/** The answer of /timeline. Times are nanoseconds from the origin. */
export interface Timeline {
  analysis: Analysis;
  origin_ns: string;
  ids: string;
  names: string[];
  name: number[];
  origins: (Place & { stream: string | null })[];
  origin: number[];
  start: number[];
  duration: number[];
  correction: number[];
  uncertainty: number[];
  wait: number[];
  preempted: number[];
  path_spans: number[];
  edges: {
    from: number;
    from_end: boolean;
    to: number;
    to_end: boolean;
    inferred: boolean;
    inverted_raw: boolean;
    inverted_corrected: boolean;
  }[];
}

export interface Row {
  place: Place;
  first: boolean;
  /** In order of start. */
  spans: number[];
}

export interface Layout {
  trace: Timeline;
  rows: Row[];
  rowOf: Int32Array;
  path: { row: number; from: number; to: number; kind: string }[];
  from: number;
  to: number;
}

export function spanId(trace: Timeline, span: number): string {
  return trace.ids.slice(16 * span, 16 * span + 16);
}

export function spanIndex(trace: Timeline, id = ""): number {
  for (let at = id.length === 16 ? trace.ids.indexOf(id) : -1; at >= 0; at = trace.ids.indexOf(id, at + 1)) {
    if (at % 16 === 0) return at / 16;
  }
  return -1;
}

export function layOut(trace: Timeline): Layout {
  const { start, duration, origins } = trace;
  const byOrigin: number[][] = origins.map(() => []);
  let [from, to] = [0, 1];
  for (let span = 0; span < start.length; span++) {
    byOrigin[trace.origin[span]].push(span);
    from = Math.min(from, start[span]);
    to = Math.max(to, start[span] + duration[span]);
  }
  for (const spans of byOrigin) spans.sort((a, b) => start[a] - start[b] || duration[b] - duration[a]);
  const lane = origins.map((origin) => `${placeName(origin)}\n${origin.node}`);
  const laneStart = new Map<string, number>();
  for (const [index, name] of lane.entries())
    laneStart.set(name, Math.min(laneStart.get(name) ?? to, start[byOrigin[index][0]]));
  const order = [...origins.keys()].sort(
    (a, b) =>
      (origins[a].rank ?? -1) - (origins[b].rank ?? -1) ||
      (laneStart.get(lane[a]) ?? 0) - (laneStart.get(lane[b]) ?? 0) ||
      lane[a].localeCompare(lane[b]) ||
      start[byOrigin[a][0]] - start[byOrigin[b][0]],
  );
  const rows: Row[] = [];
  const rowOf = new Int32Array(start.length);
  for (const [position, origin] of order.entries()) {
    const top = rows.length;
    const ends: number[] = [];
    for (const span of byOrigin[origin]) {
      let depth = ends.findIndex((end) => end <= start[span]);
      if (depth < 0) {
        depth = ends.length;
        rows.push({
          place: origins[origin],
          first: depth === 0 && lane[origin] !== lane[order[position - 1]],
          spans: [],
        });
      }
      ends[depth] = start[span] + duration[span];
      rows[top + depth].spans.push(span);
      rowOf[span] = top + depth;
    }
  }
  const path = trace.analysis.critical_path.map((segment, index) => {
    const at = Number(BigInt(segment.start_ns) - BigInt(trace.origin_ns));
    return { row: rowOf[trace.path_spans[index]], from: at, to: at + Number(segment.duration_ns), kind: segment.kind };
  });
  return { trace, rows, rowOf, path, from, to };
}

/** The place in the row of the first span that ends at or after this time. */
export function firstAt(trace: Timeline, row: Row, time: number): number {
  let [low, high] = [0, row.spans.length];
  while (low < high) {
    const middle = (low + high) >> 1;
    const span = row.spans[middle];
    if (trace.start[span] + trace.duration[span] < time) low = middle + 1;
    else high = middle;
  }
  return low;
}
