/** A real gateway and a real browser. */
import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { createServer } from "node:net";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { chromium } from "playwright-core";

export const [launcher, ...launcherArguments] = process.env.TEMPOTRACE_COMMAND?.split(" ") ?? [
  fileURLToPath(new URL("../../tempotrace", import.meta.url)),
];

export async function serve(config, ...more) {
  const probe = createServer().listen(0, "127.0.0.1");
  await once(probe, "listening");
  const { port } = probe.address();
  await new Promise((resolve) => probe.close(resolve));
  const folder = mkdtempSync(join(tmpdir(), "tempotrace-web-"));
  writeFileSync(join(folder, "config.yaml"), config);
  const flags = [
    "--data",
    join(folder, "data"),
    "--config",
    join(folder, "config.yaml"),
    "--http-port",
    port,
    "--grpc-port",
    0,
    "--udp-port",
    0,
    "--int-port",
    0,
  ];
  const child = spawn(launcher, [...launcherArguments, "serve", ...flags.map(String), ...more], {
    stdio: ["ignore", "ignore", "pipe"],
  });
  const exited = once(child, "exit");
  let log = "";
  await new Promise((resolve, reject) => {
    child.stderr.on("data", (chunk) => {
      log += chunk;
      if (log.includes("is ready")) resolve();
    });
    exited.then(() => reject(new Error(log)));
  });
  const stop = async () => {
    child.kill("SIGKILL");
    await exited;
    rmSync(folder, { recursive: true, force: true });
  };
  return { url: `http://127.0.0.1:${port}/`, folder, stop };
}

export function browse() {
  return chromium.launch({
    executablePath:
      process.env.CHROMIUM ??
      execFileSync("sh", ["-c", "command -v chromium || command -v chromium-browser || command -v google-chrome"])
        .toString()
        .trim(),
    args: ["--disable-gpu", "--disable-quic", "--disable-background-networking", "--disable-component-update"],
  });
}

/** A laptop's window, and the list of all that goes wrong in it. */
export async function open(browser, url, options = {}) {
  const page = await browser.newPage({ viewport: { width: 1366, height: 850 }, ...options });
  page.setDefaultTimeout(60_000);
  const errors = [];
  page.on("console", (message) => message.type() === "error" && errors.push(message.text()));
  page.on("pageerror", (error) => errors.push(String(error)));
  page.on("dialog", (dialog) => errors.push(`dialog: ${dialog.message()}`) && dialog.dismiss());
  page.on(
    "request",
    (request) => new URL(request.url()).origin === new URL(url).origin || errors.push(`fetched ${request.url()}`),
  );
  await page.goto(url);
  return { page, errors };
}
