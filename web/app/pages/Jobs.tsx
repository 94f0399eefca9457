import { Fragment, h, type VNode } from "preact";
import { get, literal, rows, type Wide } from "../api";
import { count, duration, percent, plural, time } from "../format";
import { type Cell, HeatMap } from "../HeatMap";
import { Badge, Card, Empty, Loaded, Table } from "../parts";
import { href, type PageProps, useLoad } from "../state";

interface Summary {
  traces: number;
  slowdown: { trace_id: string; start_ns: string; median_before_ns: Wide; median_after_ns: Wide } | null;
  offenders: { type: string; traces: number; cost_ns: Wide; last_trace_id: string; summary: string }[];
  operations: { name: string; kind: string; duration_ns: Wide; share: number }[];
}

/** A rank's own time is what its innermost spans took outside collectives. Past 128 ranks, neighbours share a row. */
const cells = (job: string): string => `
  WITH steps AS (SELECT trace_id, start_ns FROM analyses WHERE job = ${literal(job)} ORDER BY start_ns DESC LIMIT 100),
  ranked AS (SELECT trace_id, span_id, parent_span_id, rank, span_type, duration_ns FROM spans SEMI JOIN steps USING (trace_id) WHERE rank IS NOT NULL),
  own AS (
    SELECT trace_id, rank, sum(duration_ns) AS own_ns FROM ranked s
    WHERE span_type IS DISTINCT FROM 'collective' AND NOT EXISTS (FROM ranked c WHERE c.trace_id = s.trace_id AND c.parent_span_id = s.span_id)
    GROUP BY ALL),
  scored AS (SELECT *, own_ns / median(own_ns) OVER (PARTITION BY trace_id) - 1 AS excess, max(rank) OVER () // 128 + 1 AS width FROM own)
  SELECT trace_id, rank // width * width AS row, arg_max(rank, own_ns) AS rank, max(own_ns) AS own_ns, max(excess) AS excess
  FROM scored JOIN steps USING (trace_id) GROUP BY trace_id, start_ns, row ORDER BY start_ns, trace_id, row`;

export function Jobs({ route: { id, query } }: PageProps): VNode {
  return id ? <Job job={id} tenant={query.tenant} /> : <JobList />;
}

function JobList(): VNode {
  const jobs = useLoad(() =>
    get<{ jobs: { tenant: number; job: string; traces: number; last_start_ns: string; median_duration_ns: Wide }[] }>(
      "jobs",
    ),
  );
  return (
    <>
      <h1>Jobs</h1>
      <Card>
        <Loaded from={jobs}>
          {(found) => (
            <Table
              rows={found.jobs}
              empty="No trace has been analysed yet."
              columns={[
                [
                  "Job",
                  ({ job, tenant }) => (job ? <a href={href("jobs", job, { tenant })}>{job}</a> : "(no service name)"),
                ],
                ["Last trace (UTC)", (job) => time(job.last_start_ns)],
                ["Tenant", (job) => job.tenant, "number"],
                ["Traces", (job) => count(job.traces), "number"],
                ["Median duration", (job) => duration(job.median_duration_ns), "number"],
              ]}
            />
          )}
        </Loaded>
      </Card>
    </>
  );
}

function Job({ job, tenant }: { job: string; tenant?: string }): VNode {
  const summary = useLoad(() => get<Summary>(`jobs/${encodeURIComponent(job)}`, { tenant }), tenant);
  const heat = useLoad(() => rows<Cell>(cells(job), tenant), tenant);
  const trace = (id: string) => href("trace", id, { tenant });
  return (
    <Loaded from={summary}>
      {({ traces, slowdown, offenders, operations }) => (
        <>
          <div>
            <h1>{job}</h1>
            <p class="muted">{plural(traces, "trace")}</p>
          </div>
          {slowdown && (
            <div class="finding">
              <Badge label="slowdown" tone="bad" />
              <p>
                The median went from {duration(slowdown.median_before_ns)} to {duration(slowdown.median_after_ns)}, from{" "}
                <a href={trace(slowdown.trace_id)}>the step at {time(slowdown.start_ns)}</a>.
              </p>
            </div>
          )}
          <Card
            title="Each rank's own time, against the step's median"
            aside={<span class="muted">The last 100 steps</span>}
          >
            <Loaded from={heat}>
              {(found) =>
                found.length ? (
                  <HeatMap cells={found} onOpen={(id) => location.assign(trace(id))} />
                ) : (
                  <Empty>This job's spans name no rank.</Empty>
                )
              }
            </Loaded>
          </Card>
          <div class="columns">
            <Card title="Repeat offenders">
              <Table
                rows={offenders}
                empty="No findings."
                columns={[
                  ["Latest", (each) => <a href={trace(each.last_trace_id)}>{each.summary}</a>, "prose"],
                  ["Traces", (each) => count(each.traces), "number"],
                  ["Cost", (each) => duration(each.cost_ns), "number"],
                ]}
              />
            </Card>
            <Card title="Critical path by operation">
              <Table
                rows={operations.slice(0, 10)}
                empty="No time was recorded."
                columns={[
                  ["Operation", (each) => each.name],
                  ["Kind", (each) => each.kind],
                  ["Time", (each) => duration(each.duration_ns), "number"],
                  ["Share", (each) => percent(each.share), "number"],
                ]}
              />
            </Card>
          </div>
        </>
      )}
    </Loaded>
  );
}
