/** What the gateway says of a trace; docs/analysis.md describes it. */
import type { Wide } from "./api";

export interface Place {
  service: string | null;
  node: string | null;
  rank: number | null;
}

export interface Segment extends Place {
  name: string;
  kind: "work" | "transfer" | "preempted" | "unobserved";
  start_ns: string;
  duration_ns: Wide;
  trusted: boolean;
}

export interface Finding {
  type: string;
  rank: number | null;
  node: string | null;
  link: string | null;
  cost_ns: Wide;
  confidence: string;
  summary: string;
}

export interface Diagnosis {
  cause: string;
  decided_by: string;
  contributing: string[];
  summary: string;
  next_step: string;
  preempted_by?: number;
  phases: { phase: string; observed_ns: Wide; usual_ns: Wide | null; excess_ns: Wide | null }[];
  features: Record<string, number | null>;
  rules_fired: string[];
}

export interface Analysis {
  trace_id: string;
  tenant: number;
  name: string;
  span_count: number;
  start_ns: string;
  duration_ns: Wide;
  gaps: { summary: string }[];
  critical_path: Segment[];
  clocks: {
    node: string;
    reference: string;
    offset_ns: Wide;
    offset_min_ns: Wide | null;
    offset_max_ns: Wide | null;
  }[];
  inversions: { raw: number; corrected: number };
  findings: Finding[];
  diagnosis: Diagnosis | null;
}

export function placeName({ rank, service, node }: Place): string {
  return rank === null ? (service ?? node ?? "unknown") : `rank ${rank}`;
}

/** The critical path's time by some key, the largest first. */
export function shares(analysis: Analysis, key: (segment: Segment) => string): [string, number][] {
  const totals = new Map<string, number>();
  for (const segment of analysis.critical_path) {
    totals.set(key(segment), (totals.get(key(segment)) ?? 0) + Number(segment.duration_ns));
  }
  return [...totals].sort((a, b) => b[1] - a[1]);
}
