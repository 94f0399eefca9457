/** Ranks down, steps across. */
import { Fragment, h, type VNode } from "preact";
import { useLayoutEffect, useMemo, useRef, useState } from "preact/hooks";
import type { Wide } from "./api";
import { colour, prepare } from "./colours";
import { duration, percent } from "./format";
import { Legend } from "./parts";
import { useEvent } from "./state";

export interface Cell {
  trace_id: string;
  row: number;
  rank: number;
  own_ns: Wide;
  excess: number;
}

const LEFT = 64;
const BOTTOM = 20;
const FULL_AT = 0.3;
const MOVES = new Map([
  ["ArrowLeft", [-1, 0]],
  ["ArrowRight", [1, 0]],
  ["ArrowUp", [0, -1]],
  ["ArrowDown", [0, 1]],
]);

export function HeatMap({ cells, onOpen }: { cells: Cell[]; onOpen: (traceId: string) => void }): VNode {
  const canvas = useRef<HTMLCanvasElement>(null);
  const [[atStep, atRow], setAt] = useState([-1, -1]);
  const steps = useMemo(() => [...new Set(cells.map((cell) => cell.trace_id))], [cells]);
  const rows = useMemo(() => [...new Set(cells.map((cell) => cell.row))].sort((a, b) => a - b), [cells]);
  const high = Math.max(3, Math.min(20, Math.floor(360 / rows.length)));
  const height = rows.length * high + BOTTOM;
  const wide = () => Math.min(80, ((canvas.current as HTMLCanvasElement).clientWidth - LEFT) / steps.length);
  const current = cells.find((cell) => cell.trace_id === steps[atStep] && cell.row === rows[atRow]);
  useEvent("resize");
  useEvent("theme");

  useLayoutEffect(() => {
    const pen = prepare(canvas.current as HTMLCanvasElement, height);
    const [calm, hot, width] = [colour("wait"), colour("path"), wide()];
    for (const cell of cells) {
      for (const [fill, alpha] of [
        [calm, 1],
        [hot, Math.max(0, Math.min(1, cell.excess / FULL_AT))],
      ] as const) {
        Object.assign(pen, { fillStyle: fill, globalAlpha: alpha || 0 });
        pen.fillRect(LEFT + steps.indexOf(cell.trace_id) * width, rows.indexOf(cell.row) * high, width - 1, high - 1);
      }
    }
    Object.assign(pen, { fillStyle: colour("muted"), strokeStyle: colour("text"), globalAlpha: 1, lineWidth: 2 });
    for (let row = 0; row < rows.length; row += Math.ceil(18 / high))
      pen.fillText(`rank ${rows[row]}`, 0, Math.max(6, (row + 0.5) * high));
    for (let step = 0; step < steps.length; step += Math.ceil(50 / width))
      pen.fillText(`${step ? "" : "step "}${step + 1}`, LEFT + step * width, height - 8);
    if (current) pen.strokeRect(LEFT + atStep * width, atRow * high, width - 1, high - 1);
  });

  return (
    <>
      <canvas
        class="heat"
        ref={canvas}
        tabIndex={0}
        style={{ height: `${height}px` }}
        aria-label="Heat map of ranks by steps. Arrow keys move, and Enter opens the step."
        onPointerMove={(event) =>
          setAt([Math.floor((event.offsetX - LEFT) / wide()), Math.floor(event.offsetY / high)])
        }
        onClick={() => current && onOpen(current.trace_id)}
        onKeyDown={(event) => {
          if (event.key === "Enter" && current) onOpen(current.trace_id);
          const move = MOVES.get(event.key);
          if (!move) return;
          event.preventDefault();
          setAt([
            Math.max(0, Math.min(steps.length - 1, atStep + move[0])),
            Math.max(0, Math.min(rows.length - 1, atRow + move[1])),
          ]);
        }}
      />
      <div class="row spread">
        <p class="status" aria-live="polite">
          {current
            ? `Step ${atStep + 1}, rank ${current.rank}: ${duration(current.own_ns)}, ${percent(current.excess)} over the median`
            : "Click a cell to open its step."}
        </p>
        <Legend
          of={[
            ["At or under the median", "var(--wait)"],
            [`${percent(FULL_AT)} over, or more`, "var(--path)"],
          ]}
        />
      </div>
    </>
  );
}
