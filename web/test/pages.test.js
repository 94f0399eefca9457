import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { after, before, test } from "node:test";
import { setTimeout as sleep } from "node:timers/promises";
import { browse, open, serve } from "./harness.js";

const SCRIPT = '=<img src=x onerror="alert(1)"><script>alert(2)</script>';
const TRACE = "00000000000000000000000000000abc";
const FILE = JSON.stringify({
  resourceSpans: [
    {
      scopeSpans: [
        {
          spans: [
            {
              traceId: TRACE,
              spanId: "0000000000000001",
              name: SCRIPT,
              startTimeUnixNano: "1700000000000000001",
              endTimeUnixNano: "1700000000000000902",
              attributes: [{ key: SCRIPT, value: { stringValue: "kept" } }],
            },
          ],
        },
      ],
    },
  ],
});

let browser;
let demo;
let guarded;

before(async () => {
  demo = await serve("", "--demo");
  guarded = await serve("tenants: [{id: 1, token: one}]");
  browser = await browse();
  while (!(await (await fetch(`${demo.url}metrics`)).text()).includes("tempotrace_background_backlog 0.0"))
    await sleep(200);
});

after(() => Promise.all([browser?.close(), demo?.stop(), guarded?.stop()]));

async function visit(hash, work) {
  const { page, errors } = await open(browser, demo.url + hash);
  await work(page);
  assert.deepEqual(errors, []);
  await page.close();
}

test("from the overview to the culprit, on corrected and on raw time", () =>
  visit("", async (page) => {
    const link = page.getByRole("row").filter({ hasText: "simulated-straggler-ntp" }).getByRole("link").first();
    const rank = /Rank (\d+)/.exec(await link.textContent())[1];
    await link.click();
    await page.getByText(/Correcting the clocks leaves 0 of/).waitFor();
    assert.match(await page.getByRole("heading", { level: 1 }).textContent(), new RegExp(`is on rank ${rank}\\.`));

    const picture = () => page.locator("canvas").evaluate((canvas) => canvas.toDataURL());
    const corrected = await picture();
    await page.getByLabel("Correct the clocks").uncheck();
    await page.getByText(/Times are as recorded: [1-9]/).waitFor();
    assert.notEqual(await picture(), corrected);
    await page.reload();
    await page.getByText("Times are as recorded").waitFor();
    await page.goBack();

    await page.getByRole("button", { name: "Replay" }).click();
    await page.getByText(/which saves [1-9]/).waitFor();
    await page.locator("canvas").press("ArrowRight");
    await page.getByRole("button", { name: "Compare with another span" }).click();
    await page.getByText("Select a span to compare").waitFor();
    await page.locator("canvas").press("ArrowDown");
    await page.locator("canvas").press("ArrowRight");
    await page.getByText(/started before/).waitFor();
  }));

test("a query completes from the schema, runs, is drawn and downloads", () =>
  visit("#/sql", async (page) => {
    await page.getByText(/Views: .*spans/).waitFor();
    const typed = (text) => page.locator(".CodeMirror-code").filter({ hasText: text }).waitFor();
    await page.locator(".CodeMirror").click();
    await page.keyboard.press("Control+a");
    await page.keyboard.insertText("FROM spans SELECT clk_qu");
    await typed("SELECT clk_qu");
    await page.keyboard.press("Control+Space");
    await page.getByRole("option", { name: "clk_quality", exact: true }).waitFor();
    await page.keyboard.press("Enter");
    await typed("SELECT clk_quality");
    await page.keyboard.insertText(", 9007199254740993 AS n LIMIT 2");
    await typed("FROM spans SELECT clk_quality, 9007199254740993 AS n LIMIT 2");
    await page.keyboard.press("Control+Enter");
    await page.getByRole("cell", { name: "9007199254740993" }).first().waitFor();
    await page.getByRole("img", { name: "The result as a chart" }).locator("canvas").waitFor();
    for (const [format, start] of [
      ["CSV", "clk_"],
      ["Parquet", "PAR1"],
      ["Arrow", "\xff\xff\xff\xff"],
    ]) {
      const [file] = await Promise.all([
        page.waitForEvent("download"),
        page.getByRole("button", { name: format }).click(),
      ]);
      assert.equal(readFileSync(await file.path(), "latin1").slice(0, 4), start);
    }
  }));

test("a dropped file is imported, and a span named like a script stays text", () =>
  visit("#/search", async (page) => {
    await page.getByRole("heading", { name: "Search" }).waitFor();
    const dataTransfer = await page.evaluateHandle((content) => {
      const transfer = new DataTransfer();
      transfer.items.add(new File([content], "spans.json"));
      transfer.items.add(new File(["{"], "broken.json"));
      return transfer;
    }, FILE);
    await page.getByRole("heading", { name: /\d+ traces/ }).waitFor();
    await page.dispatchEvent("main", "drop", { dataTransfer });
    await page.getByText("Imported 1 span in 1 trace.").waitFor();
    await page.getByText(/^broken.json: /).waitFor();
    await page.getByRole("link", { name: TRACE }).click();

    await page.getByRole("heading", { name: `${SCRIPT} took 901 ns` }).waitFor();
    await page.locator("canvas").press("ArrowRight");
    await page.getByText("2023-11-14 22:13:20.000000001 UTC").waitFor();
    await page.getByText("kept", { exact: true }).waitFor();
    assert.equal(await page.locator("main img, main script").count(), 0);
  }));

test("every other page of the demo shows something", () =>
  visit("#/jobs", async (page) => {
    await page.getByRole("link", { name: "simulated-straggler-ntp" }).first().click();
    await page.getByLabel(/Heat map/).press("ArrowDown");
    await page.getByText(/Step 1, rank 0: /).waitFor();
    await page.getByRole("link", { name: "Clocks" }).click();
    await page.getByText("Locked → holdover").first().waitFor();
    await page.getByRole("link", { name: "Fabric" }).click();
    await page.locator("line.congested").first().waitFor({ state: "attached" });
    await page.getByRole("link", { name: "Incidents" }).click();
    await page.getByRole("row").getByRole("link").first().click();
    await page.getByLabel("The true cause").selectOption("queueing");
    await page.getByRole("button", { name: "Save the label" }).click();
    await page.getByText("Labelled: Queueing.").waitFor();
  }));

test("a tenant signs in, is shown how to send spans, and is told of a wrong policy", async () => {
  const { page, errors } = await open(browser, guarded.url, { colorScheme: "dark" });
  await page.getByLabel("Token").fill("wrong");
  await page.keyboard.press("Enter");
  await page.getByText("did not accept").waitFor();
  await page.getByLabel("Token").fill("one");
  await page.keyboard.press("Enter");
  await page.getByRole("heading", { name: "No traces yet" }).waitFor();
  assert.equal(await page.getByRole("link", { name: "Fabric" }).count(), 0);

  await page.getByRole("link", { name: "Policies" }).click();
  const editor = page.getByLabel("The policy as YAML");
  const policy = await editor.inputValue();
  await editor.fill(policy.replace("floor_ns: 0", "floor_ns: soon"));
  await page.getByRole("button", { name: "Check and save" }).click();
  await page.getByText(/line \d+: uncertainty.floor_ns/).waitFor();
  await editor.fill(policy.replace("floor_ns: 0", "floor_ns: 500"));
  await page.getByRole("button", { name: "Check and save" }).click();
  await page.getByText("This policy is in force.").waitFor();

  await page.goto(`${guarded.url}#/trace/${TRACE}`);
  await page.getByRole("alert").getByText("there is no trace").waitFor();
  assert.deepEqual(
    errors.filter((error) => !/status of 40[014]/.test(error)),
    [],
  );
});
