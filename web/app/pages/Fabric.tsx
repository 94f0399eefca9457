import { Fragment, h, type VNode } from "preact";
import { ApiError, get, send, type Wide } from "../api";
import { count, duration } from "../format";
import { Badge, Card, Empty, Field, Form, Legend, Loaded, Outcome, Table } from "../parts";
import { useAction, useLoad } from "../state";

interface Link {
  switch_id: number;
  switch: string | null;
  port: number;
  to: string | null;
  congested: boolean;
  queue_ns: Wide | null;
  residence_ns: Wide | null;
  reports: number;
  drops: number;
}

interface Switch {
  name: string;
  target: string;
  state: string;
  in_sync: boolean;
  cookie: string | null;
  desired: { tables: number; entries: number } | null;
  problem: string | null;
}

interface Rollout {
  switches: { name: string; outcome: string; error?: string; warning?: string }[];
}

const FILES = [
  ["P4Info", "p4info"],
  ["BMv2 JSON", "bmv2_json"],
  ["Tofino binary", "tofino_bin"],
  ["context.json", "context_json"],
  ["bfrt.json", "bfrt_json"],
  ["Entries", "entries"],
];

const source = (link: Link): string => link.switch ?? `switch ${link.switch_id}`;

export function Fabric(): VNode {
  const fabric = useLoad(() => get<{ links: Link[] }>("fabric", { limit: 1000 }), "", 3000);
  const switches = useLoad(() => get<{ switches: Switch[] }>("p4/switches"), "", 3000);
  return (
    <>
      <h1>Fabric</h1>
      <Loaded from={fabric}>
        {({ links }) =>
          !links.length ? (
            <Card>
              <Empty>
                No switch has reported in the last ten seconds. Send INT or sFlow reports to the gateway's{" "}
                <code>--int-port</code>.
              </Empty>
            </Card>
          ) : (
            <div class="columns">
              <Card
                title="Topology"
                aside={
                  <Legend
                    of={[
                      ["Quiet", "var(--s6)"],
                      ["Congested", "var(--path)"],
                    ]}
                  />
                }
              >
                <Topology links={links} />
              </Card>
              <Card title="Ports, the longest queue first">
                <Table
                  rows={links.slice(0, 9)}
                  empty=""
                  columns={[
                    [
                      "Port",
                      (link) => (
                        <span>
                          {source(link)}:{link.port} {link.congested && <Badge label="congested" tone="bad" />}
                        </span>
                      ),
                    ],
                    ["To", (link) => link.to],
                    ["Queue", (link) => duration(link.queue_ns), "number"],
                    ["In the switch", (link) => duration(link.residence_ns), "number"],
                    ["Drops", (link) => count(link.drops), "number"],
                  ]}
                />
              </Card>
            </div>
          )
        }
      </Loaded>
      <Card title="Switches and their pipelines">
        <Loaded from={switches}>
          {(found) => (
            <Table
              rows={found.switches}
              empty="No switch in the configuration has a p4runtime address."
              columns={[
                ["Switch", (each) => each.name],
                ["Target", (each) => each.target],
                ["State", (each) => <Badge label={each.state} tone={each.problem ? "bad" : ""} />],
                ["Pipeline", (each) => <code>{each.cookie ?? "none"}</code>],
                [
                  "Entries",
                  (each) => each.desired && `${each.desired.entries}, ${each.in_sync ? "in sync" : "not in sync"}`,
                ],
                ["Problem", (each) => each.problem, "prose"],
              ]}
            />
          )}
        </Loaded>
      </Card>
      <LoadProgram enabled={Boolean(switches.data?.switches.length)} />
    </>
  );
}

/** Hosts at the bottom, and each switch one tier above the lowest thing that it leads to. */
function Topology({ links }: { links: Link[] }): VNode {
  const known = links.flatMap((link) => (link.to === null ? [] : [{ ...link, from: source(link), to: link.to }]));
  const switches = new Set(links.map(source));
  const hosts = [...new Set(known.map(({ to }) => to).filter((name) => !switches.has(name)))];
  const tiers = [hosts.length ? hosts : [...switches].slice(0, 1)];
  for (let left = [...switches].filter((name) => !tiers[0].includes(name)); left.length; ) {
    const above = left.filter((name) => known.some((link) => link.from === name && tiers[0].includes(link.to)));
    tiers.unshift(above.length ? above : left);
    left = left.filter((name) => !tiers[0].includes(name));
  }
  const [width, gap] = [
    Math.max(600, 110 * Math.max(...tiers.slice(0, hosts.length ? -1 : undefined).map((tier) => tier.length))),
    120,
  ];
  const places = new Map(
    tiers.flatMap((tier, level) =>
      tier
        .toSorted((a, b) => a.localeCompare(b, "en", { numeric: true }))
        .map((name, i) => [name, [((i + 0.5) * width) / tier.length, 22 + level * gap]]),
    ),
  );
  const ends = (link: { from: string; to: string }) => [
    ...(places.get(link.from) ?? []),
    ...(places.get(link.to) ?? []),
  ];
  return (
    <svg
      class="fabric"
      viewBox={`0 0 ${width} ${(tiers.length - 1) * gap + 44}`}
      role="img"
      aria-label="Switches, hosts and their links"
    >
      {known.toReversed().map((link) => {
        const [x1, y1, x2, y2] = ends(link);
        return (
          <line key={`${link.from}:${link.port}`} class={link.congested ? "congested" : ""} {...{ x1, y1, x2, y2 }}>
            <title>
              {link.from}:{link.port} to {link.to}: {duration(link.residence_ns)}
            </title>
          </line>
        );
      })}
      {[...places].map(([name, [x, y]]) =>
        switches.has(name) ? (
          <g key={name}>
            <rect x={x - 52} y={y - 14} width="104" height="28" rx="6" />
            <text x={x} y={y + 4} text-anchor="middle">
              {name.slice(0, 15)}
            </text>
          </g>
        ) : (
          <rect key={name} x={x - 5} y={y - 5} width="10" height="10" rx="5">
            <title>{name}</title>
          </rect>
        ),
      )}
      {known
        .filter((link) => link.congested)
        .map((link) => {
          const [x1, y1, x2, y2] = ends(link);
          return (
            <text
              key={`${link.from}:${link.port}`}
              class="delay"
              x={(x1 + x2) / 2}
              y={(y1 + y2) / 2}
              text-anchor="middle"
            >
              {duration(link.queue_ns)}
            </text>
          );
        })}
    </svg>
  );
}

function base64(file: File): Promise<string> {
  return new Promise((resolve, reject) => {
    const reader = Object.assign(new FileReader(), {
      onload: () => resolve(String(reader.result).split(",")[1]),
      onerror: () => reject(reader.error),
    });
    reader.readAsDataURL(file);
  });
}

function LoadProgram({ enabled }: { enabled: boolean }): VNode {
  const rollout = useAction<Rollout>();
  const load = async (values: Record<string, string>, form: FormData): Promise<Rollout> => {
    const order: Record<string, unknown> = { dry_run: values.mode === "check" };
    if (values.switches) order.switches = values.switches.split(/[\s,]+/);
    for (const [name, file] of form) {
      if (file instanceof File && file.name) order[name] = await (name === "entries" ? file.text() : base64(file));
    }
    return send("POST", "p4/load", order);
  };
  const failed = rollout.error instanceof ApiError ? (rollout.error.body as Rollout | null)?.switches : undefined;
  const outcomes = (all: Rollout["switches"]) => (
    <Table
      rows={all}
      empty=""
      columns={[
        ["Switch", (each) => each.name],
        ["Outcome", (each) => each.outcome],
        ["", (each) => each.error ?? each.warning, "prose"],
      ]}
    />
  );
  return (
    <Card
      title="Load a program"
      aside={<span class="muted">One switch at a time; a failure puts the earlier pipeline back</span>}
    >
      <Form
        onSubmit={(values, form) =>
          (values.mode === "check" || confirm("A load wipes each switch's forwarding state. Go on?")) &&
          rollout.run(() => load(values, form))
        }
      >
        {FILES.map(([label, name]) => (
          <label key={name}>
            {label}
            <input type="file" name={name} required={name === "p4info"} />
          </label>
        ))}
        <Field label="Switches" name="switches" hint="all" />
        <button type="submit" name="mode" value="check" disabled={!enabled || rollout.busy}>
          Dry run
        </button>
        <button type="submit" name="mode" value="load" class="primary" disabled={!enabled || rollout.busy}>
          Load
        </button>
      </Form>
      <Outcome of={rollout}>{(done) => outcomes(done.switches)}</Outcome>
      {failed && outcomes(failed)}
    </Card>
  );
}
