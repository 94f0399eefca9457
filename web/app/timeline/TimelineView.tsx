/** The timeline's canvas: panning, zooming and selecting, by pointer and by keyboard. */
import { Fragment, h, type VNode } from "preact";
import { useEffect, useLayoutEffect, useMemo, useRef, useState } from "preact/hooks";
import { type Place, placeName } from "../analysis";
import { prepare } from "../colours";
import { duration } from "../format";
import { Legend } from "../parts";
import { useEvent } from "../state";
import { firstAt, type Layout } from "./layout";
import { AXIS, GUTTER, paint, palette, ROW } from "./paint";

interface Props {
  layout: Layout;
  raw: boolean;
  selected: number;
  isCulprit: (place: Place) => boolean;
  onSelect: (span: number) => void;
}

const HELP =
  "Drag or A and D to pan. Ctrl and the wheel, or W and S, to zoom; 0 to fit. Click or use the arrow keys to select.";
const LEGEND: [string, string][] = [
  ["Work", "var(--work)"],
  ["Waiting for others", "var(--wait)"],
  ["Transfer", "var(--transfer)"],
  ["Preempted", "var(--preempted)"],
  ["Critical path", "linear-gradient(transparent 65%, var(--path) 0)"],
];

export function TimelineView({ layout, raw, selected, isCulprit, onSelect }: Props): VNode {
  const { trace, rows, rowOf } = layout;
  const box = useRef<HTMLDivElement>(null);
  const canvas = useRef<HTMLCanvasElement>(null);
  const drag = useRef<{ x: number; y: number; moved: boolean }>();
  const [zoomed, setZoomed] = useState<[number, number]>();
  const [scroll, setScroll] = useState(0);
  const [hovered, setHovered] = useState(-1);
  const theme = useEvent("theme");
  useEvent("resize");
  // The colours change with the theme.
  const colours = useMemo(palette, [theme]);
  const margin = (layout.to - layout.from) * 0.005;
  const [from, to] = zoomed ?? [layout.from - margin, layout.to + margin];
  const full = AXIS + rows.length * ROW + 4;
  const height = Math.min(full, Math.max(320, innerHeight - 370));

  useLayoutEffect(() => {
    const element = canvas.current as HTMLCanvasElement;
    paint(layout, {
      pen: prepare(element, height),
      colours,
      width: element.clientWidth,
      height,
      scroll,
      from,
      to,
      selected,
      raw,
      isCulprit,
    });
  });

  // Only a new selection moves the view.
  useEffect(() => {
    const row = selected >= 0 ? rowOf[selected] : rows.findIndex(({ place }) => isCulprit(place));
    if (row >= 0 && (row * ROW < scroll || AXIS + (row + 1) * ROW > scroll + height))
      box.current?.scrollTo(0, (row - Math.floor(height / 2 / ROW)) * ROW);
    if (selected >= 0 && (trace.start[selected] > to || trace.start[selected] + trace.duration[selected] < from))
      pan(trace.start[selected] - (from + to) / 2);
  }, [selected]);

  const perPixel = () => (to - from) / ((canvas.current as HTMLCanvasElement).clientWidth - GUTTER);
  const timeAt = (event: MouseEvent) => from + (event.offsetX - GUTTER) * perPixel();
  const pan = (by: number) => setZoomed((now = [from, to]) => [now[0] + by, now[1] + by]);
  const zoom = (factor: number, around = selected >= 0 ? Math.max(from, trace.start[selected]) : (from + to) / 2) => {
    const scale = Math.max(factor, 10 / (to - from));
    setZoomed(
      (to - from) * scale > 2 * (layout.to - layout.from)
        ? undefined
        : [around - (around - from) * scale, around + (to - around) * scale],
    );
  };
  const spanAt = (event: MouseEvent): number => {
    const row = rows[Math.floor((event.offsetY - AXIS + scroll) / ROW)];
    const span =
      row && event.offsetX > GUTTER && event.offsetY > AXIS
        ? row.spans[firstAt(trace, row, timeAt(event) - 2 * perPixel())]
        : undefined;
    return span !== undefined && trace.start[span] <= timeAt(event) + 2 * perPixel() ? span : -1;
  };
  const step = (down: number, along: number) => {
    const current = selected >= 0 ? selected : trace.path_spans[0];
    const row = rows[rowOf[current] + down] ?? rows[rowOf[current]];
    const place = down ? firstAt(trace, row, trace.start[current] + 1) : row.spans.indexOf(current) + along;
    onSelect(selected < 0 ? current : row.spans[Math.max(0, Math.min(row.spans.length - 1, place))]);
  };
  const keys: Record<string, () => void> = {
    a: () => pan((from - to) / 8),
    d: () => pan((to - from) / 8),
    w: () => zoom(1 / 1.5),
    s: () => zoom(1.5),
    0: () => setZoomed(undefined),
    ArrowLeft: () => step(0, -1),
    ArrowRight: () => step(0, 1),
    ArrowUp: () => step(-1, 0),
    ArrowDown: () => step(1, 0),
    Escape: () => onSelect(-1),
  };
  const shown = hovered >= 0 ? hovered : selected;

  return (
    <>
      <div class="row spread">
        <div class="row">
          <Legend of={LEGEND} />
          <div class="legend">
            <span>├┤ Uncertainty</span>
            <span>
              <span class="error">◀</span> Inverted edge
            </span>
            <span>┄ Inferred edge</span>
          </div>
        </div>
        <div class="row">
          <button type="button" aria-label="Zoom in" onClick={keys.w}>
            +
          </button>
          <button type="button" aria-label="Zoom out" onClick={keys.s}>
            −
          </button>
          <button type="button" onClick={keys[0]}>
            Fit
          </button>
        </div>
      </div>
      <div
        class="timeline"
        ref={box}
        style={{ height: `${height + 2}px` }}
        onScroll={({ currentTarget }) => setScroll(currentTarget.scrollTop)}
      >
        <div style={{ height: `${full}px` }}>
          <canvas
            ref={canvas}
            tabIndex={0}
            aria-label={`Timeline. ${HELP}`}
            style={{ height: `${height}px` }}
            onKeyDown={(event) => {
              if (event.ctrlKey || event.metaKey || event.altKey || !Object.hasOwn(keys, event.key)) return;
              event.preventDefault();
              keys[event.key]();
            }}
            onWheel={(event) => {
              if (event.ctrlKey || event.metaKey) zoom(1.004 ** event.deltaY, timeAt(event));
              else if (Math.abs(event.deltaX) > Math.abs(event.deltaY)) pan(event.deltaX * perPixel());
              else return;
              event.preventDefault();
            }}
            onPointerDown={(event) => {
              event.currentTarget.setPointerCapture(event.pointerId);
              drag.current = { x: event.clientX, y: event.clientY, moved: false };
            }}
            onPointerMove={(event) => {
              const last = drag.current;
              if (!last) setHovered(spanAt(event));
              else if (last.moved || Math.hypot(event.clientX - last.x, event.clientY - last.y) > 3) {
                pan((last.x - event.clientX) * perPixel());
                box.current?.scrollBy(0, last.y - event.clientY);
                drag.current = { x: event.clientX, y: event.clientY, moved: true };
              }
            }}
            onPointerUp={(event) => {
              if (!drag.current?.moved) onSelect(spanAt(event));
              drag.current = undefined;
            }}
            onPointerLeave={() => setHovered(-1)}
          />
        </div>
      </div>
      <p class="status" aria-live="polite">
        {shown < 0
          ? HELP
          : `${trace.names[trace.name[shown]]} · ${placeName(trace.origins[trace.origin[shown]])} · ${duration(trace.duration[shown])}${trace.wait[shown] > 0 ? `, of which ${duration(trace.wait[shown])} waiting` : ""}`}
      </p>
    </>
  );
}
