import { Fragment, h, type VNode } from "preact";
import { useState } from "preact/hooks";
import { get, send } from "../api";
import { Card, Facts, Loaded, Outcome } from "../parts";
import { amend, type PageProps, useAction, useLoad } from "../state";

interface Policy {
  tenant: number;
  source: "api" | "file" | "default";
  yaml: string;
}

const SOURCES = { api: "Set here or over the API", file: "From a configured file", default: "The default" };

export function Policies({ route, caller }: PageProps): VNode {
  const tenant = caller.tenant ?? (Number(route.query.tenant) || 0);
  const policy = useLoad(() => get<Policy>(`policies/${tenant}`), tenant);
  return (
    <>
      <div class="row spread">
        <h1>Confidence policy</h1>
        {caller.role === "operator" && (
          <select
            aria-label="Tenant"
            value={tenant}
            onChange={({ currentTarget }) => amend({ tenant: currentTarget.value })}
          >
            {[...Array(16).keys()].map((each) => (
              <option key={each} value={each}>
                Tenant {each}
              </option>
            ))}
          </select>
        )}
      </div>
      <div class="columns">
        <Loaded from={policy}>{(found) => <Editor key={found.tenant} first={found} />}</Loaded>
        <Card title="What the keys mean">
          <Facts
            of={[
              ["minimum", "The worst clock quality whose bound may order spans: OK, DEGRADED or UNKNOWN."],
              ["degraded_mode", "During a failover: CONTINUE, SUSPEND_ALERTING or SVC_ONLY."],
              [
                "floor_ns, ceiling_ns",
                "No bound counts as tighter than the floor. One above the ceiling is UNKNOWN; 0 is no ceiling.",
              ],
              ["trusted", "Of GTE, SW_GCC and CPU. Others are degraded, or rejected under untrusted_action: REJECT."],
              ["override_ns", "A gap that orders two spans whatever their bounds; 0 is none."],
              ["tie_break", "With no proof, order by sketches (SVC) or by the bare times (PHYSICAL)."],
              ["tier3_scope", "TENANT_ONLY, or CLUSTER, which only the operator may set."],
            ]}
          />
        </Card>
      </div>
    </>
  );
}

function Editor({ first }: { first: Policy }): VNode {
  const [saved, setSaved] = useState(first);
  const [draft, setDraft] = useState(first.yaml);
  const change = useAction<string>();
  const apply = (method: string) =>
    change.run(async () => {
      const now = await send<Policy>(method, `policies/${first.tenant}`, method === "PUT" ? draft : "");
      setSaved(now);
      setDraft(now.yaml);
      return "This policy is in force.";
    });
  return (
    <Card title={`Tenant ${first.tenant}`} aside={<span class="muted">{SOURCES[saved.source]}</span>}>
      <textarea
        aria-label="The policy as YAML"
        rows={18}
        spellcheck={false}
        value={draft}
        onInput={({ currentTarget }) => setDraft(currentTarget.value)}
      />
      <div class="row">
        <button type="button" class="primary" disabled={draft === saved.yaml} onClick={() => apply("PUT")}>
          Check and save
        </button>
        <button type="button" disabled={saved.source !== "api"} onClick={() => apply("DELETE")}>
          Back to the default
        </button>
      </div>
      <Outcome of={change}>{(message) => message}</Outcome>
    </Card>
  );
}
