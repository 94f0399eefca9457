import { Fragment, h, type VNode } from "preact";
import { type Analysis, type Place, placeName, shares } from "../analysis";
import { call, get, save } from "../api";
import { count, duration, percent, plural, time } from "../format";
import { Badge, Card, Loaded, Outcome, Table } from "../parts";
import { amend, href, type PageProps, useAction, useLoad } from "../state";
import { type Layout, layOut, spanId, spanIndex, type Timeline } from "../timeline/layout";
import { Order, SpanDetails, WhatIf } from "../timeline/Questions";
import { TimelineView } from "../timeline/TimelineView";

export function Trace({ route: { id, query } }: PageProps): VNode {
  const raw = query.time === "raw";
  const path = `traces/${encodeURIComponent(id)}`;
  const asked = { tenant: query.tenant, time: raw ? "raw" : null };
  const loaded = useLoad(async () => ({ layout: layOut(await get<Timeline>(`${path}/timeline`, asked)), raw }), asked);
  const download = useAction<void>();
  const controls = (
    <div class="row">
      <label class="row">
        <input type="checkbox" checked={!raw} onChange={() => amend({ time: raw ? null : "raw" })} />
        Correct the clocks
      </label>
      <button
        type="button"
        onClick={() => download.run(async () => save(await call(`${path}/perfetto`, asked), `${id}.json`))}
      >
        Export for Perfetto
      </button>
      <Outcome of={download} />
    </div>
  );
  return <Loaded from={loaded}>{(data) => <Whole {...data} query={query} controls={controls} />}</Loaded>;
}

function Whole(props: { layout: Layout; raw: boolean; query: Record<string, string>; controls: VNode }): VNode {
  const { layout, raw, query } = props;
  const { trace } = layout;
  const { analysis } = trace;
  const [selected, compared] = [spanIndex(trace, query.span), spanIndex(trace, query.a)];
  const isCulprit = (place: Place) =>
    analysis.findings
      .slice(0, 8)
      .some(({ rank, node }) => (rank !== null ? rank === place.rank : node !== null && node === place.node));
  const total = Number(analysis.duration_ns) || 1;
  return (
    <>
      <Verdict analysis={analysis} />
      <Card>
        <div class="row spread">
          <p>{clockSentence(analysis, raw)}</p>
          {props.controls}
        </div>
        <TimelineView
          layout={layout}
          raw={raw}
          selected={selected}
          isCulprit={isCulprit}
          onSelect={(span) => amend({ span: span < 0 ? null : spanId(trace, span) }, true)}
        />
      </Card>
      {compared >= 0 && <Order trace={trace} a={compared} b={selected} />}
      <div class="columns">
        {selected >= 0 && <SpanDetails trace={trace} span={selected} />}
        <Card title="Critical path">
          <Table
            rows={shares(analysis, (segment) => `${segment.name} · ${placeName(segment)} · ${segment.kind}`).slice(
              0,
              8,
            )}
            empty="The trace has no length."
            columns={[
              ["Operation", ([name]) => name, "prose"],
              ["Time", ([, ns]) => duration(ns), "number"],
              ["Share", ([, ns]) => percent(ns / total), "number"],
            ]}
          />
        </Card>
        <WhatIf analysis={analysis} />
        {analysis.clocks.length > 1 && (
          <Card title={`Clock offsets from ${analysis.clocks[0].reference}`}>
            <Table
              rows={analysis.clocks
                .toSorted((a, b) => Math.abs(Number(b.offset_ns)) - Math.abs(Number(a.offset_ns)))
                .slice(0, 8)}
              empty=""
              columns={[
                ["Node", (clock) => clock.node],
                ["Offset", (clock) => duration(clock.offset_ns), "number"],
                ["Proven at least", (clock) => duration(clock.offset_min_ns), "number"],
                ["At most", (clock) => duration(clock.offset_max_ns), "number"],
              ]}
            />
          </Card>
        )}
      </div>
    </>
  );
}

function Verdict({ analysis }: { analysis: Analysis }): VNode {
  const places = shares(analysis, placeName);
  const [where, ns] = (places.length > 1 ? places : shares(analysis, (segment) => segment.name))[0] ?? [];
  const { diagnosis, findings } = analysis;
  return (
    <>
      <div>
        <h1>
          {analysis.name || "The trace"} took {duration(analysis.duration_ns)}
          {ns
            ? `; ${percent(ns / Number(analysis.duration_ns))} of its critical path is ${places.length > 1 ? "on" : "in"} ${where}`
            : ""}
          .
        </h1>
        <p class="muted">
          <code>{analysis.trace_id}</code> · {time(analysis.start_ns)} UTC · {plural(analysis.span_count, "span")} ·
          tenant {analysis.tenant}
        </p>
      </div>
      {diagnosis && (
        <div class="finding">
          <Badge label={diagnosis.cause} tone="bad" />
          <p>
            {diagnosis.summary}{" "}
            <a href={href("incidents", analysis.trace_id, { tenant: analysis.tenant })}>See the evidence</a>
          </p>
        </div>
      )}
      {findings.slice(0, 5).map((finding) => (
        <div class="finding" key={finding.summary}>
          <Badge label={finding.type} tone="bad" />
          <p>
            {finding.summary} <span class="muted">({finding.confidence})</span>
          </p>
        </div>
      ))}
      {findings.length > 5 && <p class="muted">And {plural(findings.length - 5, "smaller finding")}.</p>}
      {analysis.gaps.map((gap) => (
        <div class="finding" key={gap.summary}>
          <Badge label="partial" />
          <p>{gap.summary}</p>
        </div>
      ))}
    </>
  );
}

function clockSentence({ inversions, critical_path, duration_ns, clocks }: Analysis, raw: boolean): string {
  if (raw) return `Times are as recorded: ${plural(inversions.raw, "effect")} before the cause.`;
  if (clocks.length === 1) return "One host's clock timed all of it.";
  const trusted = critical_path.reduce((sum, segment) => sum + (segment.trusted ? Number(segment.duration_ns) : 0), 0);
  const mended = inversions.raw
    ? `Correcting the clocks leaves ${count(inversions.corrected)} of ${plural(inversions.raw, "inversion")}.`
    : "No effect comes before its cause.";
  return `${mended} ${percent(trusted / (Number(duration_ns) || 1))} of the path is on trusted clocks.`;
}
