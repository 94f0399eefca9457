/** What one can ask of a trace: a span's details, why it is before another, and what if. */
import { Fragment, h, type VNode } from "preact";
import type { Analysis } from "../analysis";
import { get, send, type Wide } from "../api";
import { count, duration, percent, text, time, words } from "../format";
import { Badge, Card, Empty, Facts, Field, Form, Loaded, Outcome } from "../parts";
import { amend, useAction, useLoad } from "../state";
import { spanId, type Timeline } from "./layout";

interface StoredSpan {
  span_id: string;
  start_ns: string;
  duration_ns: Wide;
  status: string;
  ts_source: string;
  clk_quality: string;
  attributes: Record<string, unknown> | null;
}

export function SpanDetails({ trace, span }: { trace: Timeline; span: number }): VNode {
  const { trace_id, tenant } = trace.analysis;
  const id = spanId(trace, span);
  const recorded = String(BigInt(trace.origin_ns) + BigInt(trace.start[span]) - BigInt(trace.correction[span]));
  const stored = useLoad(
    () => get<{ spans: StoredSpan[] }>(`traces/${trace_id}`, { tenant, span: id, start_ns: recorded, limit: 1 }),
    id,
  );
  const { service, node, rank } = trace.origins[trace.origin[span]];
  return (
    <Card
      title="Span"
      aside={
        <button type="button" onClick={() => amend({ a: id }, true)}>
          Compare with another span
        </button>
      }
    >
      <Facts
        of={[
          ["Name", trace.names[trace.name[span]]],
          ["Id", <code key="id">{id}</code>],
          ["Where", [service, node, rank === null ? null : `rank ${rank}`].filter(Boolean).join(" · ")],
          ["Recorded start", time(recorded, true)],
          ["Correction", `${count(trace.correction[span])} ns`],
          ["Duration", `${count(trace.duration[span])} ns`],
          ["Uncertainty", trace.uncertainty[span] < 0 ? "none declared" : `± ${count(trace.uncertainty[span])} ns`],
        ]}
      />
      <Loaded from={stored}>
        {({ spans: [found] }) =>
          found?.span_id === id && (
            <Facts
              of={[
                ["Clock", `${found.ts_source}, ${found.clk_quality}`],
                ["Status", found.status],
                ...Object.entries(found.attributes ?? {}).map(([key, value]): [string, string] => [key, text(value)]),
              ]}
            />
          )
        }
      </Loaded>
    </Card>
  );
}

export function Order({ trace, a, b }: { trace: Timeline; a: number; b: number }): VNode {
  const { trace_id, tenant } = trace.analysis;
  const ready = b >= 0 && a !== b;
  const query = { tenant, a: spanId(trace, a), b: spanId(trace, b) };
  const answer = useLoad(
    async () =>
      ready
        ? get<{ order: string; basis: string; proof: boolean; reason: string }>(`traces/${trace_id}/order`, query)
        : null,
    query,
  );
  const name = (span: number) => <strong>{trace.names[trace.name[span]]}</strong>;
  return (
    <Card
      title="Which started first, and why?"
      aside={
        <button type="button" onClick={() => amend({ a: null }, true)}>
          Close
        </button>
      }
    >
      <Loaded from={answer}>
        {(found) =>
          !found || !ready ? (
            <Empty>Select a span to compare with {name(a)}.</Empty>
          ) : (
            <>
              <p>
                {name(a)} {found.order === "unknown" ? "cannot be ordered against" : `started ${found.order}`} {name(b)}
                .{" "}
                <Badge
                  label={`${found.basis}: ${found.proof ? "proof" : "no proof"}`}
                  tone={found.proof ? "good" : ""}
                />
              </p>
              <p class="muted">{words(found.reason)}</p>
            </>
          )
        }
      </Loaded>
    </Card>
  );
}

export function WhatIf({ analysis }: { analysis: Analysis }): VNode {
  const replay = useAction<{ duration_ns: Wide; replayed_ns: Wide; saved_ns: Wide }>();
  const [first] = analysis.findings;
  const start = first?.link
    ? ["link", first.link]
    : first?.rank != null
      ? ["rank", String(first.rank)]
      : ["operation", ""];
  const ask = ({ kind, target, speedup }: Record<string, string>) => {
    const change = {
      [kind]: kind === "rank" && /^\d+$/.test(target) ? Number(target) : target,
      speedup: Number(speedup),
    };
    replay.run(() =>
      send("POST", `traces/${analysis.trace_id}/what-if`, { changes: [change] }, { tenant: analysis.tenant }),
    );
  };
  return (
    <Card title="What if">
      <Form onSubmit={ask}>
        <label>
          Speed up the
          <select name="kind">
            {["rank", "node", "operation", "link"].map((kind) => (
              <option key={kind} selected={kind === start[0]}>
                {kind}
              </option>
            ))}
          </select>
        </label>
        <Field label="Named" name="target" value={start[1]} />
        <Field label="By a factor of" name="speedup" value="2" size={6} />
        <button type="submit">Replay</button>
      </Form>
      <Outcome of={replay}>
        {(done) =>
          `It would take ${duration(done.replayed_ns)} instead of ${duration(done.duration_ns)}, which saves ${duration(done.saved_ns)} (${percent(Number(done.saved_ns) / Number(done.duration_ns))}).`
        }
      </Outcome>
    </Card>
  );
}
