import { Fragment, h, type VNode } from "preact";
import { get, type Wide } from "../api";
import { Chart } from "../Chart";
import { count, duration, plural, time } from "../format";
import { Card, Field, Form, Loaded, Table } from "../parts";
import { amend, href, type PageProps, useEvent, useLoad } from "../state";
import { ChooseFiles } from "../Upload";

interface Found {
  trace_id: string;
  tenant: number;
  name: string;
  service: string | null;
  start_ns: string;
  duration_ns: Wide;
  span_count: number;
  error_count: number;
}

const FIELDS = [
  ["Service", "service", ""],
  ["Span name", "name", ""],
  ["Node", "node", ""],
  ["Attribute", "attribute", "key=value"],
  ["At least", "min_duration", "250ms"],
  ["From", "from", "RFC 3339"],
  ["To", "to", ""],
];

const link = (trace: Found): string => href("trace", trace.trace_id, { tenant: trace.tenant });

export function Search({ route: { query } }: PageProps): VNode {
  const found = useLoad(
    () => get<{ traces: Found[] }>("traces", { limit: 200, ...query }),
    [query, useEvent("imported")],
  );
  return (
    <>
      <div class="row spread">
        <h1>Search</h1>
        <ChooseFiles />
      </div>
      <Card>
        <Form onSubmit={({ id, ...filters }) => (id ? location.assign(href("trace", id)) : amend(filters))}>
          {FIELDS.map(([label, name, hint]) => (
            <Field key={name} label={label} name={name} hint={hint} value={query[name]} size={8} />
          ))}
          <Field label="Or a trace id" name="id" size={8} />
          <button type="submit" class="primary">
            Search
          </button>
        </Form>
      </Card>
      <Loaded from={found}>
        {({ traces }) => (
          <Card
            title={plural(traces.length, "trace")}
            aside={<span class="muted">The newest first; click a point to open it</span>}
          >
            {traces.length > 1 && (
              <Scatter traces={traces.toSorted((a, b) => Number(a.start_ns) - Number(b.start_ns))} />
            )}
            <Table
              rows={traces}
              empty="No trace has a span that meets all of these."
              columns={[
                ["Trace", (trace) => <a href={link(trace)}>{trace.name || trace.trace_id}</a>],
                ["Id", (trace) => <code class="muted">{trace.trace_id.slice(-12)}</code>],
                ["Service", (trace) => trace.service],
                ["Start (UTC)", (trace) => time(trace.start_ns)],
                ["Spans", (trace) => count(trace.span_count), "number"],
                ["Errors", (trace) => trace.error_count || "", "number"],
                ["Duration", (trace) => duration(trace.duration_ns), "number"],
              ]}
            />
          </Card>
        )}
      </Loaded>
    </>
  );
}

function Scatter({ traces }: { traces: Found[] }): VNode {
  const services = [...new Set(traces.map(({ service }) => service))].slice(0, 6);
  const group = ({ service }: Found) => (services.includes(service) ? (service ?? "unknown") : "others");
  const series = [...new Set(traces.map(group))].map((label) => ({
    label,
    values: traces.map((trace) => (group(trace) === label ? Math.max(1, Number(trace.duration_ns)) : null)),
  }));
  const x = traces.map((trace) => Number(trace.start_ns) / 1e9);
  return (
    <Chart
      label="Duration by start"
      plot={{
        x,
        series,
        kind: "points",
        time: true,
        log: true,
        format: duration,
        onPick: (index) => location.assign(link(traces[index])),
      }}
    />
  );
}
