import { Fragment, h, type VNode } from "preact";
import { useLayoutEffect, useRef } from "preact/hooks";
import { call, rows, type SqlResult, save, send } from "../api";
import { Chart, type Plot } from "../Chart";
import { duration, plural, text } from "../format";
import { Card, type Column, Empty, Loaded, Outcome, Table } from "../parts";
import { amend, type PageProps, useAction, useLoad } from "../state";

declare const CodeMirror: (
  parent: HTMLElement,
  options: object,
) => CodeMirror.Editor & { showHint: (options: object) => void };

const READY: Record<string, string> = {
  "Where the time goes":
    "SELECT name, sum(duration_ns) AS path_ns\nFROM critical_path\nGROUP BY name ORDER BY path_ns DESC LIMIT 10",
  "Costliest stragglers":
    "SELECT node, sum(cost_ns) AS cost_ns, count(*) AS steps\nFROM findings WHERE type = 'straggler'\nGROUP BY node ORDER BY 2 DESC LIMIT 10",
  "Who arrives last at collectives":
    "SELECT 'rank ' || last_rank AS rank, sum(wait_ns) AS wait_ns\nFROM collectives\nGROUP BY 1 ORDER BY 2 DESC LIMIT 10",
  "Slowest operations":
    "SELECT name, quantile_disc(duration_ns, 0.99) AS p99_ns, count(*) AS spans\nFROM spans\nGROUP BY name ORDER BY p99_ns DESC LIMIT 10",
  "Missed objectives by cause":
    "SELECT cause, count(*) AS requests\nFROM incidents\nGROUP BY cause ORDER BY requests DESC",
  "Spans by clock quality": "SELECT clk_quality, count(*) AS spans\nFROM spans\nGROUP BY clk_quality",
};
const DOWNLOADS = [
  ["CSV", "text/csv", "csv"],
  ["Parquet", "application/vnd.apache.parquet", "parquet"],
  ["Arrow", "application/vnd.apache.arrow.stream", "arrows"],
];
const SCHEMA =
  "SELECT table_name AS name, list(column_name ORDER BY ordinal_position) AS columns FROM information_schema.columns GROUP BY 1 ORDER BY 1";

const isNumeric = (type: string): boolean =>
  /^(U?(TINY|SMALL|BIG|HUGE)?INT(EGER)?|DOUBLE|FLOAT|DECIMAL.*\))$/.test(type);

export function Sql({ route: { query } }: PageProps): VNode {
  const box = useRef<HTMLDivElement>(null);
  const editor = useRef<ReturnType<typeof CodeMirror>>();
  const schema = useLoad(() => rows<{ name: string; columns: string[] }>(SCHEMA));
  const result = useLoad(async () => (query.q ? send<SqlResult>("POST", "sql", { sql: query.q }) : null), query.q);
  const download = useAction<void>();
  const typed = () => editor.current?.getValue() ?? "";
  const run = () => (typed() === query.q ? result.reload() : amend({ q: typed() }));

  useLayoutEffect(() => {
    editor.current = CodeMirror(box.current as HTMLElement, {
      mode: "text/x-pgsql",
      theme: "own",
      lineWrapping: true,
      screenReaderLabel: "SQL",
    });
  }, []);
  useLayoutEffect(() => editor.current?.setValue(query.q ?? Object.values(READY)[0]), [query.q]);
  useLayoutEffect(() => {
    const current = editor.current as ReturnType<typeof CodeMirror>;
    const tables = Object.fromEntries((schema.data ?? []).map(({ name, columns }) => [name, columns]));
    const complete = () =>
      current.showHint({
        tables,
        defaultTable: /\bfrom\s+(\w+)/i.exec(typed())?.[1] ?? "spans",
        completeSingle: false,
      });
    // Tab must leave the editor, or the keyboard would be trapped in it.
    current.setOption("extraKeys", {
      "Ctrl-Enter": run,
      "Cmd-Enter": run,
      "Ctrl-Space": complete,
      Tab: false,
      "Shift-Tab": false,
    });
  });

  const fetchAs = async (accept: string, ending: string) => {
    const response = await call(
      "sql",
      {},
      { method: "POST", headers: { accept }, body: JSON.stringify({ sql: typed() }) },
    );
    await save(response, `result.${ending}`);
    if (response.headers.get("x-tempotrace-truncated") === "true")
      throw new Error("The file was cut at the gateway's row limit.");
  };
  return (
    <>
      <div class="row spread">
        <h1>SQL</h1>
        <select
          aria-label="Ready-made queries"
          value=""
          onChange={({ currentTarget }) => amend({ q: READY[currentTarget.value] })}
        >
          <option value="">Ready-made queries</option>
          {Object.keys(READY).map((name) => (
            <option key={name}>{name}</option>
          ))}
        </select>
      </div>
      <Card>
        <div ref={box} />
        <div class="row spread">
          <div class="row">
            <button type="button" class="primary" onClick={run}>
              Run
            </button>
            <span class="muted">Ctrl-Enter runs, Ctrl-Space completes</span>
          </div>
          <div class="row">
            <span class="muted">Download</span>
            {DOWNLOADS.map(([name, accept, ending]) => (
              <button type="button" key={name} onClick={() => download.run(() => fetchAs(accept, ending))}>
                {name}
              </button>
            ))}
          </div>
        </div>
        <Outcome of={download} />
        <p class="muted">Views: {schema.error?.message ?? schema.data?.map(({ name }) => name).join(", ") ?? "…"}</p>
      </Card>
      <Card>
        <Loaded from={result.busy ? { ...result, data: undefined } : result}>
          {(found) => (found ? <Result result={found} /> : <Empty>Run a query to see its result.</Empty>)}
        </Loaded>
      </Card>
    </>
  );
}

function Result({ result }: { result: SqlResult }): VNode {
  const plot = plotOf(result);
  const columns = result.columns.map(
    ({ name, type }, i): Column<unknown[]> => [
      name,
      (row) => (row[i] === null ? <span class="muted">NULL</span> : text(row[i])),
      isNumeric(type) ? "number" : undefined,
    ],
  );
  return (
    <>
      <h2>
        {plural(result.rows.length, "row")}
        {result.truncated && ", cut at the gateway's limit"}
      </h2>
      {plot && <Chart label="The result as a chart" plot={plot} />}
      <Table rows={result.rows} columns={columns} empty="No rows." />
    </>
  );
}

/** The first column across, and the next numeric one up. */
function plotOf({ columns, rows: all }: SqlResult): Plot | null {
  const up = columns.findIndex(({ type }, i) => i > 0 && isNumeric(type));
  const time = columns[0].type.startsWith("TIMESTAMP");
  const continuous = time || isNumeric(columns[0].type);
  if (up < 0 || all.length < 2 || (!continuous && all.length > 60)) return null;
  const across = (row: unknown[]) => (time ? Date.parse(String(row[0]).replace(/Z?$/, "Z")) / 1000 : Number(row[0]));
  const ordered = continuous ? all.filter((row) => row[0] !== null).sort((a, b) => across(a) - across(b)) : all;
  return {
    x: ordered.map((row, i) => (continuous ? across(row) : i)),
    series: [{ label: columns[up].name, values: ordered.map((row) => (row[up] === null ? null : Number(row[up]))) }],
    kind: continuous ? "line" : "bars",
    names: continuous ? undefined : all.map((row) => text(row[0])),
    time,
    format: columns[up].name.endsWith("_ns") ? duration : undefined,
  };
}
