import type { Wide } from "./api";

const UNITS: [number, string][] = [
  [3600e9, "h"],
  [1e9, "s"],
  [1e6, "ms"],
  [1e3, "µs"],
];

/** To three figures. */
export function duration(value: Wide | null | undefined): string {
  if (value == null) return "–";
  const ns = Number(value);
  const [size, unit] = UNITS.find(([each]) => Math.abs(ns) >= each) ?? [1, "ns"];
  return `${(ns / size).toLocaleString("en-US", { maximumSignificantDigits: 3 })} ${unit}`;
}

/** Every digit, however many. */
export function count(value: Wide): string {
  return BigInt(value).toLocaleString("en-US");
}

export function plural(amount: Wide, noun: string): string {
  return `${count(amount)} ${noun}${Number(amount) === 1 ? "" : "s"}`;
}

/** UTC, to the second or to the nanosecond. */
export function time(ns: Wide, exact = false): string {
  const nanos = BigInt(ns);
  const seconds = new Date(Number(nanos / 1_000_000n)).toISOString().slice(0, 19).replace("T", " ");
  return exact ? `${seconds}.${String(nanos % 1_000_000_000n).padStart(9, "0")} UTC` : seconds;
}

export function percent(share: number): string {
  return `${Math.round(100 * share)}%`;
}

export function words(label: string): string {
  const text = label
    .replace("co_tenant", "co-tenant")
    .replaceAll("_", " ")
    .replace(/\b(kv|wan|gpu|ttft)\b/g, (short) => short.toUpperCase());
  return text.charAt(0).toUpperCase() + text.slice(1);
}

export function text(value: unknown): string {
  return typeof value === "object" ? JSON.stringify(value) : String(value);
}
