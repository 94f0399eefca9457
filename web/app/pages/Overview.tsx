import { Fragment, h, type VNode } from "preact";
import { get, rows, type Wide } from "../api";
import { count, duration, plural, time, words } from "../format";
import { Badge, Card, Loaded, Table } from "../parts";
import { href, useEvent, useLoad } from "../state";
import { ChooseFiles } from "../Upload";
import type { ClockOverview } from "./Clocks";

interface Group {
  tenant: number;
  job: string;
  kind: string;
  culprit: string;
  traces: number;
  cost_ns: Wide;
  last_ns: Wide;
  trace_id: string;
  summary: string;
}

const REFRESH_MS = 10_000;

// A job's last hour rather than ours, so that imported traces show too.
const RECENT =
  "SEMI JOIN (FROM analyses QUALIFY start_ns > max(start_ns) OVER (PARTITION BY tenant, job) - 3600e9) USING (tenant, trace_id)";
const WORST =
  "count(*) AS traces, sum(cost_ns) AS cost_ns, arg_max(trace_id, cost_ns) AS trace_id, arg_max(summary, cost_ns) AS summary";
const FINDINGS = `SELECT tenant, job, type AS kind, coalesce(link, 'rank ' || rank, node, '') AS culprit, ${WORST} FROM findings ${RECENT} GROUP BY ALL ORDER BY 6 DESC LIMIT 12`;
const INCIDENTS = `SELECT tenant, job, cause AS kind, ${WORST} FROM incidents ${RECENT} GROUP BY ALL ORDER BY 5 DESC LIMIT 8`;
const STORED =
  "SELECT count(*) AS spans, count(*) FILTER (start_ns > epoch_ns(now()) - 60e9) AS lately, max(start_ns) AS last_ns FROM spans";

export function Overview(): VNode {
  const imports = useEvent("imported");
  const stored = useLoad(() => rows<{ spans: Wide; lately: Wide; last_ns: Wide }>(STORED), imports, REFRESH_MS);
  const findings = useLoad(() => rows<Group>(FINDINGS), imports, REFRESH_MS);
  const incidents = useLoad(() => rows<Group>(INCIDENTS), imports, REFRESH_MS);
  const clocks = useLoad(() => get<ClockOverview>("clocks"), "", REFRESH_MS);
  const hosts = clocks.data?.hosts ?? [];
  const failovers = (clocks.data?.failed_racks.length ?? 0) + (clocks.data?.failed_data_centres.length ?? 0);
  const job = (group: Group) => <a href={href("jobs", group.job, { tenant: group.tenant })}>{group.job}</a>;
  return (
    <Loaded from={stored}>
      {([{ spans, lately, last_ns }]) =>
        Number(spans) === 0 ? (
          <Welcome />
        ) : (
          <>
            <h1>Overview</h1>
            <div class="tiles">
              <Tile name="Spans stored" figure={count(spans)} note={`The newest started ${time(last_ns)}`} />
              <Tile
                name="Spans of the last minute"
                figure={count(lately)}
                note={`${count(Math.round(Number(lately) / 60))} a second`}
              />
              <Tile
                name="Clocks locked"
                figure={
                  hosts.length ? `${hosts.filter(({ state }) => state === "locked").length} of ${hosts.length}` : "–"
                }
                note={
                  clocks.error?.message ??
                  (hosts.length
                    ? plural(failovers, "failed grandmaster")
                    : "No agent reports; offsets come from traces")
                }
              />
            </div>
            <Card title="Findings by cost" aside={<span class="muted">Each job's last hour</span>}>
              <Loaded from={findings}>
                {(groups) => (
                  <Table
                    rows={groups}
                    empty="No straggler, slow link, hang or clock fault."
                    columns={[
                      ["Finding", (group) => <Badge label={group.kind} tone="bad" />],
                      [
                        "At its worst",
                        (group) => (
                          <a href={href("trace", group.trace_id, { tenant: group.tenant })}>{group.summary}</a>
                        ),
                        "prose",
                      ],
                      ["Job", job],
                      ["Traces", (group) => count(group.traces), "number"],
                      ["Cost", (group) => duration(group.cost_ns), "number"],
                    ]}
                  />
                )}
              </Loaded>
            </Card>
            <Card title="Missed objectives by cost" aside={<a href={href("incidents")}>All incidents</a>}>
              <Loaded from={incidents}>
                {(groups) => (
                  <Table
                    rows={groups}
                    empty="No request missed an objective."
                    columns={[
                      ["Cause", (group) => words(group.kind)],
                      [
                        "At its worst",
                        (group) => (
                          <a href={href("incidents", group.trace_id, { tenant: group.tenant })}>{group.summary}</a>
                        ),
                        "prose",
                      ],
                      ["Job", job],
                      ["Requests", (group) => count(group.traces), "number"],
                      ["Cost", (group) => duration(group.cost_ns), "number"],
                    ]}
                  />
                )}
              </Loaded>
            </Card>
          </>
        )
      }
    </Loaded>
  );
}

function Tile(props: { name: string; figure: string; note: string }): VNode {
  return (
    <section>
      <span class="muted">{props.name}</span>
      <span class="figure">{props.figure}</span>
      <span class="muted">{props.note}</span>
    </section>
  );
}

function Welcome(): VNode {
  return (
    <>
      <h1>No traces yet</h1>
      <div class="columns">
        <Card title="Import what you have">
          <p>PyTorch Profiler traces, Flight Recorder dumps, and OTLP, Jaeger or Zipkin JSON.</p>
          <ChooseFiles />
          <pre>./tempotrace import --url {location.origin} profiles/</pre>
        </Card>
        <Card title="Or send spans">
          <p>
            Point any OpenTelemetry exporter here, or look around with <code>./tempotrace serve --demo</code>.
          </p>
          <pre>{`export OTEL_EXPORTER_OTLP_ENDPOINT=${location.origin}\nexport OTEL_EXPORTER_OTLP_PROTOCOL=http/protobuf`}</pre>
        </Card>
      </div>
    </>
  );
}
