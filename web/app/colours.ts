/** A theme colour as a canvas needs it. Only an element's style resolves light-dark(). */
export function colour(name: string): string {
  const probe = document.body.appendChild(document.createElement("span"));
  probe.style.color = `var(--${name})`;
  const { color } = getComputedStyle(probe);
  probe.remove();
  return color;
}

export const FONT = "11px Inter, system-ui, sans-serif";

/** Clears the canvas at the screen's resolution, to be drawn on in CSS pixels. */
export function prepare(canvas: HTMLCanvasElement, height: number): CanvasRenderingContext2D {
  const [wide, high] = [canvas.clientWidth, height].map((size) => Math.round(size * devicePixelRatio));
  if (canvas.width !== wide || canvas.height !== high) Object.assign(canvas, { width: wide, height: high });
  const pen = canvas.getContext("2d") as CanvasRenderingContext2D;
  pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
  pen.clearRect(0, 0, canvas.clientWidth, height);
  pen.font = FONT;
  pen.textBaseline = "middle";
  return pen;
}
