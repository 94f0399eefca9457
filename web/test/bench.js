/** Times the trace page on one simulated step of 16,384 ranks. */
import { execFileSync } from "node:child_process";
import { browse, launcher, launcherArguments, open, serve } from "./harness.js";

const gateway = await serve("analysis: {background: false}");
const browser = await browse();
try {
  const shape = "lab simulate --data 1024 --pipeline 2 --tensor 8 --steps 1 --clocks ntp --slow 9000=1.5".split(" ");
  execFileSync(launcher, [...launcherArguments, ...shape, "--url", gateway.url]);
  const { traces } = await (await fetch(`${gateway.url}api/v1/traces`)).json();
  for (let round = 1; round <= 3; round++) {
    const { page } = await open(browser, `${gateway.url}#/trace/${traces[0].trace_id}`);
    await page.locator("canvas").waitFor();
    const figures = await page.evaluate(async () => {
      const frame = () => new Promise(requestAnimationFrame).then(() => performance.now());
      const painted = await frame();
      const answer = performance.getEntriesByType("resource").find(({ name }) => name.includes("/timeline"));
      const canvas = document.querySelector("canvas");
      const gaps = [];
      for (let i = 0, last = await frame(); i < 200; i++) {
        canvas.dispatchEvent(new KeyboardEvent("keydown", { key: i < 3 ? "w" : "ddaa"[i % 4] }));
        canvas.closest(".timeline").scrollBy(0, 300);
        const now = await frame();
        gaps.push(now - last);
        last = now;
      }
      gaps.sort((a, b) => a - b);
      return { painted, waited: answer.responseStart - answer.startTime, median: gaps[100], p95: gaps[190] };
    });
    const { painted, waited, median, p95 } = Object.fromEntries(
      Object.entries(figures).map(([name, ms]) => [name, ms.toFixed(0)]),
    );
    console.log(
      `${traces[0].span_count} spans, load ${round}: painted after ${painted} ms, of which ${waited} ms were the gateway's; a frame takes ${median} ms while panning, ${p95} ms at the 95th percentile`,
    );
    await page.close();
  }
} finally {
  await Promise.all([browser.close(), gateway.stop()]);
}
