import { Fragment, h, type VNode } from "preact";
import { get, literal, rows, type Wide } from "../api";
import { Chart, type Plot } from "../Chart";
import { duration, time, words } from "../format";
import { Badge, Card, Empty, Loaded, Table } from "../parts";
import { href, type PageProps, useLoad } from "../state";

interface Host {
  node: string;
  rack: string | null;
  state: string;
  bound_ns: Wide | null;
  offset_ns: Wide | null;
  reason: string | null;
}

export interface ClockOverview {
  hosts: Host[];
  failed_racks: { rack: string }[];
  failed_data_centres: { dc: number }[];
}

interface Point {
  name: string;
  second: number;
  bound: number | null;
  offset: number | null;
}

const HOUR = "clock_samples WHERE time_ns > (SELECT max(time_ns) FROM clock_samples) - 3600e9";
const CHANGES = `SELECT node, time_ns, was, state, reason FROM (SELECT *, lag(state) OVER (PARTITION BY node ORDER BY time_ns) AS was FROM ${HOUR}) WHERE was <> state ORDER BY time_ns DESC, node LIMIT 200`;
const MOST_LINES = 7;

/** The worst of each group of hosts, every ten seconds. */
function history(groups: [string, Host[]][]): Promise<Point[]> {
  const names = groups.map(
    ([name, hosts]) => `WHEN node IN (${hosts.slice(0, 256).map(({ node }) => literal(node))}) THEN ${literal(name)}`,
  );
  return rows(
    `SELECT CASE ${names.join(" ")} END AS name, time_ns // 10000000000 * 10 AS second, max(bound_ns)::DOUBLE AS bound, arg_max(offset_ns, abs(offset_ns))::DOUBLE AS "offset" FROM ${HOUR} AND name IS NOT NULL GROUP BY ALL ORDER BY 2, 1`,
  );
}

function plot(points: Point[], value: (point: Point) => number | null, log: boolean): Plot {
  const x = [...new Set(points.map(({ second }) => second))];
  const series = [...new Set(points.map(({ name }) => name))].sort().map((label) => {
    const own = new Map(points.filter(({ name }) => name === label).map((point) => [point.second, value(point)]));
    return { label, values: x.map((second) => own.get(second) ?? null) };
  });
  return { x, series, kind: "line", time: true, log, format: duration };
}

export function Clocks({ route: { query } }: PageProps): VNode {
  const overview = useLoad(() => get<ClockOverview>("clocks"), "", 10_000);
  return (
    <>
      <div class="row spread">
        <h1>Clocks{query.node || query.rack ? `: ${query.node ?? query.rack}` : ""}</h1>
        {(query.node || query.rack) && <a href={href("clocks")}>All hosts</a>}
      </div>
      <Loaded from={overview}>
        {(found) => {
          const hosts = found.hosts.filter(
            ({ node, rack }) => (query.node ?? node) === node && (query.rack ?? rack) === rack,
          );
          if (hosts.length) return <Hosts {...found} hosts={hosts} byRack={!query.rack && !query.node} />;
          return (
            <Card>
              <Empty>
                No agent has reported. Run <code>./tempotrace agent</code> on each host. Without one, offsets are still
                worked out from each trace, and shown on its page.
              </Empty>
            </Card>
          );
        }}
      </Loaded>
    </>
  );
}

function Hosts({ hosts, failed_racks, failed_data_centres, byRack }: ClockOverview & { byRack: boolean }): VNode {
  const bound = (host: Host) => Number(host.bound_ns ?? Number.MAX_SAFE_INTEGER);
  const worstFirst = hosts.toSorted((a, b) => bound(b) - bound(a));
  const group = (host: Host) => (byRack && host.rack) || host.node;
  const names = [...new Set(worstFirst.map(group))].slice(0, MOST_LINES).sort();
  const points = useLoad(
    () => history(names.map((name) => [name, worstFirst.filter((host) => group(host) === name)])),
    names,
    30_000,
  );
  const changes = useLoad(
    () => rows<{ node: string; time_ns: Wide; was: string; state: string; reason: string }>(CHANGES),
    "",
    30_000,
  );
  const failed = [
    ...failed_data_centres.map(({ dc }) => `data centre ${dc}`),
    ...failed_racks.map(({ rack }) => `rack ${rack}`),
  ];
  return (
    <>
      {failed.map((where) => (
        <div class="finding" key={where}>
          <Badge label="failover" tone="bad" />
          <p>The grandmaster of {where} has failed, so its bounds are wider.</p>
        </div>
      ))}
      <div class="columns">
        <Card title="Error bound, at worst">
          <Loaded from={points}>
            {(found) => <Chart label="Bounds over time" plot={plot(found, (point) => point.bound || null, true)} />}
          </Loaded>
        </Card>
        <Card title="Offset from the master, at worst">
          <Loaded from={points}>
            {(found) => <Chart label="Offsets over time" plot={plot(found, (point) => point.offset, false)} />}
          </Loaded>
        </Card>
        <Card title="Hosts, the widest bound first">
          <Table
            rows={worstFirst}
            empty=""
            columns={[
              ["Node", ({ node }) => <a href={href("clocks", "", { node })}>{node}</a>],
              ["Rack", ({ rack }) => rack && <a href={href("clocks", "", { rack })}>{rack}</a>],
              [
                "State",
                (host) => (
                  <span title={host.reason ?? ""}>
                    <Badge label={host.state} tone={host.state === "locked" ? "good" : "bad"} />
                  </span>
                ),
              ],
              ["Offset", (host) => duration(host.offset_ns), "number"],
              ["Bound", (host) => duration(host.bound_ns), "number"],
            ]}
          />
        </Card>
        <Card title="Failovers and other changes of state">
          <Loaded from={changes}>
            {(found) => (
              <Table
                rows={found.filter((change) => hosts.some(({ node }) => node === change.node))}
                empty="None in the last hour of reports."
                columns={[
                  ["UTC", (change) => time(change.time_ns)],
                  ["Node", (change) => change.node],
                  [
                    "Change",
                    (change) => (
                      <span title={change.reason}>
                        {words(change.was)} → {change.state}
                      </span>
                    ),
                  ],
                ]}
              />
            )}
          </Loaded>
        </Card>
      </div>
    </>
  );
}
