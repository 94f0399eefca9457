import { h, type VNode } from "preact";
import { useEffect, useRef } from "preact/hooks";
import uPlot from "uplot";
import { colour, FONT } from "./colours";
import { useEvent } from "./state";

export interface Plot {
  x: number[];
  series: { label: string; values: (number | null)[] }[];
  kind: "line" | "points" | "bars";
  /** Names for x = 0, 1, 2; or whether x is in seconds since 1970. */
  names?: string[];
  time?: boolean;
  log?: boolean;
  format?: (value: number) => string;
  onPick?: (index: number) => void;
}

const DASHES = [[], [6, 3], [2, 3]];

export function Chart({ plot, label }: { plot: Plot; label: string }): VNode {
  const box = useRef<HTMLDivElement>(null);
  const redraws = useEvent("resize") + useEvent("theme");
  const content = JSON.stringify(plot);
  // Drawing again for an equal plot would undo a zoom.
  useEffect(() => {
    const parent = box.current as HTMLDivElement;
    const chart = new uPlot(
      options(plot, parent.clientWidth),
      [plot.x, ...plot.series.map((each) => each.values)],
      parent,
    );
    chart.over.onclick = () => chart.cursor.idx != null && plot.onPick?.(chart.cursor.idx);
    chart.over.style.cursor = plot.onPick ? "pointer" : "";
    return () => chart.destroy();
  }, [content, redraws]);
  return <div ref={box} role="img" aria-label={label} />;
}

function options(plot: Plot, width: number): uPlot.Options {
  const { names, format = (value: number) => value.toLocaleString("en-US", { notation: "compact" }) } = plot;
  const line = { stroke: colour("line"), width: 1 };
  const axis = { stroke: colour("muted"), font: FONT, grid: line, ticks: line };
  const shown = (value: number | null) => (value == null ? "" : format(value));
  const named: uPlot.Axis = {
    incrs: [1, 2, 5, 10, 20, 50, 100, 200],
    space: 110,
    values: (_, at) => at.map((i) => names?.[i]?.slice(0, 16) ?? ""),
  };
  const clock: uPlot.Axis = {
    space: 100,
    values: (_, at, _axis, _space, step) =>
      at.map((seconds) =>
        new Date(seconds * 1000)
          .toISOString()
          .replace("T", " ")
          .slice(...(step >= 3600 * 6 ? [5, 16] : step >= 60 ? [11, 16] : step >= 1 ? [11, 19] : [14, 23])),
      ),
  };
  const decades: uPlot.Axis = {
    grid: { ...line, filter: (_, at) => at.map((value) => (Number.isInteger(Math.log10(value)) ? value : null)) },
    ticks: { show: false },
  };
  return {
    width,
    height: 230,
    tzDate: (seconds) => uPlot.tzDate(new Date(seconds * 1000), "Etc/UTC"),
    scales: {
      x: { time: Boolean(plot.time), ...(names && { range: [-0.5, names.length - 0.5] }) },
      y: plot.log ? { distr: 3 } : { range: (_, low, high) => [Math.min(0, 1.1 * low), Math.max(0, 1.1 * high) || 1] },
    },
    axes: [
      { ...axis, ...(names && named), ...(plot.time && clock) },
      { ...axis, size: 70, values: (_, at) => at.map(shown), ...(plot.log && decades) },
    ],
    series: [
      names ? { label: "At", value: (_, i) => names[i] ?? "" } : { label: plot.time ? "UTC" : "At" },
      ...plot.series.map(({ label }, index): uPlot.Series => {
        const stroke = colour(`s${index % 7}`);
        const common = { label, stroke, value: (_: uPlot, value: number | null) => shown(value) };
        if (plot.kind === "points")
          return { ...common, paths: () => null, points: { show: true, size: 7, fill: stroke } };
        if (plot.kind === "bars")
          return { ...common, fill: stroke, paths: uPlot.paths.bars?.({ size: [0.7, 60] }), points: { show: false } };
        return { ...common, width: 2, spanGaps: true, dash: DASHES[index % 3], points: { show: plot.x.length < 40 } };
      }),
    ],
  };
}
