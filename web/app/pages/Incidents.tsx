import { Fragment, h, type VNode } from "preact";
import type { Analysis, Diagnosis } from "../analysis";
import { get, literal, rows, send, type Wide } from "../api";
import { duration, time, words } from "../format";
import { Badge, Card, Empty, Facts, Form, Legend, Loaded, Outcome, Table } from "../parts";
import { amend, href, type PageProps, useAction, useLoad } from "../state";

const CAUSES = [
  "queueing",
  "prefill_saturation",
  "kv_cache_miss",
  "speculative_misalignment",
  "tenant_interference",
  "scheduler_preemption",
  "network_stall",
  "unknown",
];
const PHASES = ["queue", "prefill", "decode", "network", "preemption", "co_tenant", "unobserved"];

interface Incident {
  tenant: number;
  trace_id: string;
  service: string;
  start_ns: Wide;
  cause: string;
  label: string | null;
  observed_ns: Wide;
  limit_ns: Wide;
  excess: Wide[];
}

function Bar({ values, whole }: { values: number[]; whole: number }): VNode {
  return (
    <div class="bar">
      {values.map((ns, i) => (
        <span
          key={PHASES[i]}
          title={`${words(PHASES[i])}: ${duration(ns)}`}
          style={{ width: `${(100 * ns) / whole}%`, background: `var(--s${i})` }}
        />
      ))}
    </div>
  );
}

const sum = (values: Wide[]): number => values.reduce<number>((total, value) => total + Number(value), 0) || 1;
const phaseLegend = (): VNode => <Legend of={PHASES.map((phase, i) => [words(phase), `var(--s${i})`])} />;

export function Incidents({ route: { id, query } }: PageProps): VNode {
  return id ? <One id={id} tenant={query.tenant} /> : <All cause={query.cause ?? ""} />;
}

function All({ cause }: { cause: string }): VNode {
  const found = useLoad(
    () =>
      rows<Incident>(`SELECT tenant, trace_id, service, start_ns, i.cause, l.cause AS label, observed_ns, limit_ns, [${PHASES.map((phase) => `${phase}_ns`)}] AS excess
      FROM incidents i LEFT JOIN labels l USING (tenant, trace_id) WHERE ${literal(cause)} IN ('', i.cause) ORDER BY start_ns DESC LIMIT 500`),
    cause,
  );
  return (
    <>
      <div class="row spread">
        <h1>Incidents</h1>
        <select
          aria-label="Cause"
          value={cause}
          onChange={({ currentTarget }) => amend({ cause: currentTarget.value })}
        >
          <option value="">All causes</option>
          {CAUSES.map((each) => (
            <option key={each} value={each}>
              {words(each)}
            </option>
          ))}
        </select>
      </div>
      <Card title="Requests that missed their objective" aside={phaseLegend()}>
        <Loaded from={found}>
          {(all) => (
            <Table
              rows={all}
              empty="None. Set objectives in the configuration, or tt.slo_ms on a root span."
              columns={[
                [
                  "Cause",
                  (each) => <a href={href("incidents", each.trace_id, { tenant: each.tenant })}>{words(each.cause)}</a>,
                ],
                ["Service", (each) => each.service],
                ["Start (UTC)", (each) => time(each.start_ns)],
                ["Took", (each) => duration(each.observed_ns), "number"],
                ["Objective", (each) => duration(each.limit_ns), "number"],
                ["Where the excess went", (each) => <Bar values={each.excess.map(Number)} whole={sum(each.excess)} />],
                ["Label", (each) => each.label && words(each.label)],
              ]}
            />
          )}
        </Loaded>
      </Card>
    </>
  );
}

function One({ id, tenant }: { id: string; tenant?: string }): VNode {
  const found = useLoad(() => get<Analysis>(`traces/${encodeURIComponent(id)}/analysis`, { tenant }), tenant);
  return (
    <Loaded from={found}>
      {(analysis) =>
        analysis.diagnosis ? (
          <Evidence analysis={analysis} diagnosis={analysis.diagnosis} />
        ) : (
          <Empty>This trace missed no objective.</Empty>
        )
      }
    </Loaded>
  );
}

function Evidence({ analysis: { trace_id, tenant }, diagnosis }: { analysis: Analysis; diagnosis: Diagnosis }): VNode {
  const label = useLoad(() =>
    rows<{ cause: string }>(`SELECT cause FROM labels WHERE trace_id = ${literal(trace_id)}`, tenant),
  );
  const labelling = useAction<unknown>();
  const phases = diagnosis.phases.filter((phase) => Number(phase.observed_ns) > 0);
  const longest = Math.max(...phases.map((phase) => Number(phase.observed_ns)));
  const list = (causes: string[]) => causes.map(words).join(", ") || "none";
  return (
    <>
      <div class="row spread">
        <h1>{words(diagnosis.cause)}</h1>
        <a href={href("trace", trace_id, { tenant })}>Open the trace</a>
      </div>
      <div class="finding">
        <Badge label={`by the ${diagnosis.decided_by}`} />
        <p>
          {diagnosis.summary} <strong>{diagnosis.next_step}</strong>
        </p>
      </div>
      <div class="columns">
        <Card title="Where the excess went">
          <Table
            rows={phases}
            empty=""
            columns={[
              ["Phase", ({ phase }) => words(phase)],
              ["Took", (each) => duration(each.observed_ns), "number"],
              ["Usual", (each) => duration(each.usual_ns), "number"],
              ["Excess", (each) => duration(each.excess_ns), "number"],
              [
                "",
                (each) => (
                  <Bar
                    values={PHASES.map((phase) => (phase === each.phase ? Number(each.excess_ns) : 0))}
                    whole={longest}
                  />
                ),
              ],
            ]}
          />
          <Facts
            of={[
              ["Contributing", list(diagnosis.contributing)],
              ["Rules that tripped", list(diagnosis.rules_fired)],
            ]}
          />
          {diagnosis.preempted_by !== undefined && (
            <p>Preempted by tenant {diagnosis.preempted_by}, which only the operator sees.</p>
          )}
          <h2>What was it really?</h2>
          <Form
            onSubmit={({ cause }) =>
              labelling.run(() => send("PUT", `incidents/${trace_id}/label`, { cause }, { tenant }).then(label.reload))
            }
          >
            <select name="cause" aria-label="The true cause">
              {CAUSES.map((each) => (
                <option key={each} value={each} selected={each === diagnosis.cause}>
                  {words(each)}
                </option>
              ))}
            </select>
            <button type="submit" class="primary">
              Save the label
            </button>
          </Form>
          <Outcome of={labelling} />
          <p class="muted" role="status">
            {label.data?.[0]
              ? `Labelled: ${words(label.data[0].cause)}.`
              : "Not labelled. With 50 labels, a model joins the rules."}
          </p>
        </Card>
        <Card title="Evidence">
          <Facts
            of={Object.entries(diagnosis.features).map(([name, value]) => [
              words(name),
              value === null ? <span class="muted">not recorded</span> : Number(value.toPrecision(3)),
            ])}
          />
        </Card>
      </div>
    </>
  );
}
