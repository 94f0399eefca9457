// Built from web/app by npm run build.

// app/main.tsx
import { Fragment as Fragment14, h as h16, render } from "preact";
import { useEffect as useEffect5, useErrorBoundary, useRef as useRef5 } from "preact/hooks";

// app/api.ts
var ApiError = class extends Error {
  constructor(status, message, body) {
    super(message);
    this.status = status;
    this.body = body;
  }
  status;
  body;
};
function setToken(token) {
  sessionStorage.setItem("token", token);
}
function hasToken() {
  return Boolean(sessionStorage.getItem("token"));
}
function queryString(query) {
  const given = Object.entries(query).filter(([, value]) => (value ?? "") !== "");
  return given.length ? `?${new URLSearchParams(given.map(([key, value]) => [key, String(value)]))}` : "";
}
async function call(path, query = {}, init = {}) {
  const headers = new Headers(init.headers);
  if (hasToken()) headers.set("authorization", `Bearer ${sessionStorage.getItem("token")}`);
  const response = await fetch(`api/v1/${path}${queryString(query)}`, { ...init, headers }).catch(() => {
    throw new ApiError(0, "The gateway cannot be reached.");
  });
  if (response.ok) return response;
  const body = await response.json().catch(() => null);
  if (response.status === 401 && path !== "whoami") dispatchEvent(new Event("signedout"));
  throw new ApiError(response.status, body?.error?.message ?? `The gateway answered ${response.status}.`, body);
}
async function get(path, query = {}) {
  return (await call(path, query)).json();
}
async function send(method, path, body, query = {}) {
  const ready = typeof body === "string" || body instanceof FormData;
  return (await call(path, query, { method, body: ready ? body : JSON.stringify(body) })).json();
}
async function rows(sql, tenant) {
  const result = await send("POST", "sql", { sql }, { tenant });
  return result.rows.map((row) => Object.fromEntries(result.columns.map(({ name }, i) => [name, row[i]])));
}
function literal(text2) {
  return `'${text2.replaceAll("'", "''")}'`;
}
async function save(response, name) {
  const link2 = document.createElement("a");
  link2.href = URL.createObjectURL(await response.blob());
  link2.download = name;
  link2.click();
  setTimeout(() => URL.revokeObjectURL(link2.href), 6e4);
}

// app/format.ts
var UNITS = [
  [36e11, "h"],
  [1e9, "s"],
  [1e6, "ms"],
  [1e3, "\xB5s"]
];
function duration(value) {
  if (value == null) return "\u2013";
  const ns = Number(value);
  const [size, unit] = UNITS.find(([each]) => Math.abs(ns) >= each) ?? [1, "ns"];
  return `${(ns / size).toLocaleString("en-US", { maximumSignificantDigits: 3 })} ${unit}`;
}
function count(value) {
  return BigInt(value).toLocaleString("en-US");
}
function plural(amount, noun) {
  return `${count(amount)} ${noun}${Number(amount) === 1 ? "" : "s"}`;
}
function time(ns, exact = false) {
  const nanos = BigInt(ns);
  const seconds = new Date(Number(nanos / 1000000n)).toISOString().slice(0, 19).replace("T", " ");
  return exact ? `${seconds}.${String(nanos % 1000000000n).padStart(9, "0")} UTC` : seconds;
}
function percent(share) {
  return `${Math.round(100 * share)}%`;
}
function words(label2) {
  const text2 = label2.replace("co_tenant", "co-tenant").replaceAll("_", " ").replace(/\b(kv|wan|gpu|ttft)\b/g, (short) => short.toUpperCase());
  return text2.charAt(0).toUpperCase() + text2.slice(1);
}
function text(value) {
  return typeof value === "object" ? JSON.stringify(value) : String(value);
}

// app/pages/Clocks.tsx
import { Fragment as Fragment2, h as h3 } from "preact";

// app/Chart.tsx
import { h } from "preact";
import { useEffect as useEffect2, useRef } from "preact/hooks";
import uPlot from "uplot";

// app/colours.ts
function colour(name) {
  const probe = document.body.appendChild(document.createElement("span"));
  probe.style.color = `var(--${name})`;
  const { color } = getComputedStyle(probe);
  probe.remove();
  return color;
}
var FONT = "11px Inter, system-ui, sans-serif";
function prepare(canvas, height) {
  const [wide, high] = [canvas.clientWidth, height].map((size) => Math.round(size * devicePixelRatio));
  if (canvas.width !== wide || canvas.height !== high) Object.assign(canvas, { width: wide, height: high });
  const pen = canvas.getContext("2d");
  pen.setTransform(devicePixelRatio, 0, 0, devicePixelRatio, 0, 0);
  pen.clearRect(0, 0, canvas.clientWidth, height);
  pen.font = FONT;
  pen.textBaseline = "middle";
  return pen;
}

// app/state.ts
import { useEffect, useState } from "preact/hooks";
function href(page, id = "", query = {}) {
  return `#/${page}${id && `/${encodeURIComponent(id)}`}${queryString(query)}`;
}
function currentRoute() {
  const [path, search] = location.hash.slice(2).split(/\?(.*)/s);
  const [page, id = ""] = path.split("/");
  const decoded = new URLSearchParams(`id=${id.replaceAll("+", "%2B")}`).get("id") ?? "";
  return { page: page || "overview", id: decoded, query: Object.fromEntries(new URLSearchParams(search)) };
}
function amend(change, replace = false) {
  const { page, id, query } = currentRoute();
  location[replace ? "replace" : "assign"](href(page, id, { ...query, ...change }));
}
function useEvent(name) {
  const [seen, setSeen] = useState(0);
  useEffect(() => {
    const listener = () => setSeen((before) => before + 1);
    addEventListener(name, listener);
    return () => removeEventListener(name, listener);
  }, [name]);
  return seen;
}
function useLoad(load, key = "", everyMs = 0) {
  const [state, setState] = useState({ busy: true });
  const [round, setRound] = useState(0);
  const reload = () => setRound((before) => before + 1);
  useEffect(() => {
    let wanted = true;
    let timer = 0;
    setState(({ data }) => ({ data, busy: true }));
    load().then(
      (data) => ({ data }),
      (error) => ({ error })
    ).then((outcome) => {
      if (!wanted) return;
      setState({ ...outcome, busy: false });
      timer = everyMs && window.setTimeout(reload, everyMs);
    });
    return () => {
      wanted = false;
      clearTimeout(timer);
    };
  }, [JSON.stringify(key), round]);
  return { ...state, reload };
}
function useAction() {
  const [state, setState] = useState({ busy: false });
  const run = (work) => {
    setState({ busy: true });
    work().then(
      (result) => setState({ result, busy: false }),
      (error) => setState({ error, busy: false })
    );
  };
  return { ...state, run };
}

// app/Chart.tsx
var DASHES = [[], [6, 3], [2, 3]];
function Chart({ plot: plot2, label: label2 }) {
  const box = useRef(null);
  const redraws = useEvent("resize") + useEvent("theme");
  const content = JSON.stringify(plot2);
  useEffect2(() => {
    const parent = box.current;
    const chart = new uPlot(
      options(plot2, parent.clientWidth),
      [plot2.x, ...plot2.series.map((each) => each.values)],
      parent
    );
    chart.over.onclick = () => chart.cursor.idx != null && plot2.onPick?.(chart.cursor.idx);
    chart.over.style.cursor = plot2.onPick ? "pointer" : "";
    return () => chart.destroy();
  }, [content, redraws]);
  return /* @__PURE__ */ h("div", { ref: box, role: "img", "aria-label": label2 });
}
function options(plot2, width) {
  const { names, format = (value) => value.toLocaleString("en-US", { notation: "compact" }) } = plot2;
  const line = { stroke: colour("line"), width: 1 };
  const axis2 = { stroke: colour("muted"), font: FONT, grid: line, ticks: line };
  const shown = (value) => value == null ? "" : format(value);
  const named = {
    incrs: [1, 2, 5, 10, 20, 50, 100, 200],
    space: 110,
    values: (_, at) => at.map((i) => names?.[i]?.slice(0, 16) ?? "")
  };
  const clock = {
    space: 100,
    values: (_, at, _axis, _space, step) => at.map(
      (seconds) => new Date(seconds * 1e3).toISOString().replace("T", " ").slice(...step >= 3600 * 6 ? [5, 16] : step >= 60 ? [11, 16] : step >= 1 ? [11, 19] : [14, 23])
    )
  };
  const decades = {
    grid: { ...line, filter: (_, at) => at.map((value) => Number.isInteger(Math.log10(value)) ? value : null) },
    ticks: { show: false }
  };
  return {
    width,
    height: 230,
    tzDate: (seconds) => uPlot.tzDate(new Date(seconds * 1e3), "Etc/UTC"),
    scales: {
      x: { time: Boolean(plot2.time), ...names && { range: [-0.5, names.length - 0.5] } },
      y: plot2.log ? { distr: 3 } : { range: (_, low, high) => [Math.min(0, 1.1 * low), Math.max(0, 1.1 * high) || 1] }
    },
    axes: [
      { ...axis2, ...names && named, ...plot2.time && clock },
      { ...axis2, size: 70, values: (_, at) => at.map(shown), ...plot2.log && decades }
    ],
    series: [
      names ? { label: "At", value: (_, i) => names[i] ?? "" } : { label: plot2.time ? "UTC" : "At" },
      ...plot2.series.map(({ label: label2 }, index) => {
        const stroke = colour(`s${index % 7}`);
        const common = { label: label2, stroke, value: (_, value) => shown(value) };
        if (plot2.kind === "points")
          return { ...common, paths: () => null, points: { show: true, size: 7, fill: stroke } };
        if (plot2.kind === "bars")
          return { ...common, fill: stroke, paths: uPlot.paths.bars?.({ size: [0.7, 60] }), points: { show: false } };
        return { ...common, width: 2, spanGaps: true, dash: DASHES[index % 3], points: { show: plot2.x.length < 40 } };
      })
    ]
  };
}

// app/parts.tsx
import { Fragment, h as h2 } from "preact";
var MOST_ROWS = 1e3;
function Card(props) {
  return /* @__PURE__ */ h2("section", { "aria-label": props.title }, props.title && /* @__PURE__ */ h2("div", { class: "row spread" }, /* @__PURE__ */ h2("h2", null, props.title), props.aside), props.children);
}
function Empty(props) {
  return /* @__PURE__ */ h2("p", { class: "state" }, props.children);
}
function Loaded({ from, children }) {
  if (from.error) {
    return /* @__PURE__ */ h2("div", { class: "state", role: "alert" }, /* @__PURE__ */ h2("p", { class: "error" }, from.error.message), /* @__PURE__ */ h2("button", { type: "button", onClick: from.reload }, "Try again"));
  }
  return from.data === void 0 ? /* @__PURE__ */ h2("p", { class: "state", role: "status" }, "Loading\u2026") : /* @__PURE__ */ h2(Fragment, { key: "data" }, children(from.data));
}
function Outcome({
  of,
  children
}) {
  if (of.error)
    return /* @__PURE__ */ h2("p", { class: "error", role: "alert" }, of.error.message);
  if (of.busy)
    return /* @__PURE__ */ h2("p", { class: "muted", role: "status" }, "Working\u2026");
  return of.result === void 0 || !children ? null : /* @__PURE__ */ h2("div", { role: "status" }, children(of.result));
}
function Table(props) {
  if (!props.rows.length) return /* @__PURE__ */ h2(Empty, null, props.empty);
  return /* @__PURE__ */ h2("div", { class: "scroll" }, /* @__PURE__ */ h2("table", null, /* @__PURE__ */ h2("thead", null, /* @__PURE__ */ h2("tr", null, props.columns.map(([name, , style]) => /* @__PURE__ */ h2("th", { key: name, class: style }, name)))), /* @__PURE__ */ h2("tbody", null, props.rows.slice(0, MOST_ROWS).map((row, index) => /* @__PURE__ */ h2("tr", { key: index }, props.columns.map(([name, cell, style]) => /* @__PURE__ */ h2("td", { key: name, class: style }, cell(row))))))), props.rows.length > MOST_ROWS && /* @__PURE__ */ h2(Empty, null, "The first ", count(MOST_ROWS), " of ", count(props.rows.length), " rows."));
}
function Facts({ of }) {
  return /* @__PURE__ */ h2("dl", null, of.map(([name, value]) => /* @__PURE__ */ h2(Fragment, { key: name }, /* @__PURE__ */ h2("dt", null, name), /* @__PURE__ */ h2("dd", null, value))));
}
function Badge({ label: label2, tone = "" }) {
  return /* @__PURE__ */ h2("span", { class: `badge ${tone}` }, words(label2));
}
function Legend({ of }) {
  return /* @__PURE__ */ h2("div", { class: "legend" }, of.map(([name, background]) => /* @__PURE__ */ h2("span", { key: name }, /* @__PURE__ */ h2("i", { style: { background } }), name)));
}
function Form(props) {
  return /* @__PURE__ */ h2(
    "form",
    {
      class: "fields",
      onSubmit: (event) => {
        event.preventDefault();
        const form = new FormData(event.currentTarget, event.submitter);
        props.onSubmit(Object.fromEntries([...form].map(([key, value]) => [key, String(value).trim()])), form);
      }
    },
    props.children
  );
}
function Field(props) {
  return /* @__PURE__ */ h2("label", null, props.label, /* @__PURE__ */ h2(
    "input",
    {
      name: props.name,
      defaultValue: props.value,
      key: props.value,
      placeholder: props.hint,
      size: props.size ?? 14
    }
  ));
}

// app/pages/Clocks.tsx
var HOUR = "clock_samples WHERE time_ns > (SELECT max(time_ns) FROM clock_samples) - 3600e9";
var CHANGES = `SELECT node, time_ns, was, state, reason FROM (SELECT *, lag(state) OVER (PARTITION BY node ORDER BY time_ns) AS was FROM ${HOUR}) WHERE was <> state ORDER BY time_ns DESC, node LIMIT 200`;
var MOST_LINES = 7;
function history(groups) {
  const names = groups.map(
    ([name, hosts]) => `WHEN node IN (${hosts.slice(0, 256).map(({ node }) => literal(node))}) THEN ${literal(name)}`
  );
  return rows(
    `SELECT CASE ${names.join(" ")} END AS name, time_ns // 10000000000 * 10 AS second, max(bound_ns)::DOUBLE AS bound, arg_max(offset_ns, abs(offset_ns))::DOUBLE AS "offset" FROM ${HOUR} AND name IS NOT NULL GROUP BY ALL ORDER BY 2, 1`
  );
}
function plot(points, value, log) {
  const x2 = [...new Set(points.map(({ second }) => second))];
  const series = [...new Set(points.map(({ name }) => name))].sort().map((label2) => {
    const own = new Map(points.filter(({ name }) => name === label2).map((point) => [point.second, value(point)]));
    return { label: label2, values: x2.map((second) => own.get(second) ?? null) };
  });
  return { x: x2, series, kind: "line", time: true, log, format: duration };
}
function Clocks({ route: { query } }) {
  const overview = useLoad(() => get("clocks"), "", 1e4);
  return /* @__PURE__ */ h3(Fragment2, null, /* @__PURE__ */ h3("div", { class: "row spread" }, /* @__PURE__ */ h3("h1", null, "Clocks", query.node || query.rack ? `: ${query.node ?? query.rack}` : ""), (query.node || query.rack) && /* @__PURE__ */ h3("a", { href: href("clocks") }, "All hosts")), /* @__PURE__ */ h3(Loaded, { from: overview }, (found) => {
    const hosts = found.hosts.filter(
      ({ node, rack }) => (query.node ?? node) === node && (query.rack ?? rack) === rack
    );
    if (hosts.length) return /* @__PURE__ */ h3(Hosts, { ...found, hosts, byRack: !query.rack && !query.node });
    return /* @__PURE__ */ h3(Card, null, /* @__PURE__ */ h3(Empty, null, "No agent has reported. Run ", /* @__PURE__ */ h3("code", null, "./tempotrace agent"), " on each host. Without one, offsets are still worked out from each trace, and shown on its page."));
  }));
}
function Hosts({ hosts, failed_racks, failed_data_centres, byRack }) {
  const bound = (host) => Number(host.bound_ns ?? Number.MAX_SAFE_INTEGER);
  const worstFirst = hosts.toSorted((a, b) => bound(b) - bound(a));
  const group = (host) => byRack && host.rack || host.node;
  const names = [...new Set(worstFirst.map(group))].slice(0, MOST_LINES).sort();
  const points = useLoad(
    () => history(names.map((name) => [name, worstFirst.filter((host) => group(host) === name)])),
    names,
    3e4
  );
  const changes = useLoad(
    () => rows(CHANGES),
    "",
    3e4
  );
  const failed = [
    ...failed_data_centres.map(({ dc }) => `data centre ${dc}`),
    ...failed_racks.map(({ rack }) => `rack ${rack}`)
  ];
  return /* @__PURE__ */ h3(Fragment2, null, failed.map((where) => /* @__PURE__ */ h3("div", { class: "finding", key: where }, /* @__PURE__ */ h3(Badge, { label: "failover", tone: "bad" }), /* @__PURE__ */ h3("p", null, "The grandmaster of ", where, " has failed, so its bounds are wider."))), /* @__PURE__ */ h3("div", { class: "columns" }, /* @__PURE__ */ h3(Card, { title: "Error bound, at worst" }, /* @__PURE__ */ h3(Loaded, { from: points }, (found) => /* @__PURE__ */ h3(Chart, { label: "Bounds over time", plot: plot(found, (point) => point.bound || null, true) }))), /* @__PURE__ */ h3(Card, { title: "Offset from the master, at worst" }, /* @__PURE__ */ h3(Loaded, { from: points }, (found) => /* @__PURE__ */ h3(Chart, { label: "Offsets over time", plot: plot(found, (point) => point.offset, false) }))), /* @__PURE__ */ h3(Card, { title: "Hosts, the widest bound first" }, /* @__PURE__ */ h3(
    Table,
    {
      rows: worstFirst,
      empty: "",
      columns: [
        ["Node", ({ node }) => /* @__PURE__ */ h3("a", { href: href("clocks", "", { node }) }, node)],
        ["Rack", ({ rack }) => rack && /* @__PURE__ */ h3("a", { href: href("clocks", "", { rack }) }, rack)],
        [
          "State",
          (host) => /* @__PURE__ */ h3("span", { title: host.reason ?? "" }, /* @__PURE__ */ h3(Badge, { label: host.state, tone: host.state === "locked" ? "good" : "bad" }))
        ],
        ["Offset", (host) => duration(host.offset_ns), "number"],
        ["Bound", (host) => duration(host.bound_ns), "number"]
      ]
    }
  )), /* @__PURE__ */ h3(Card, { title: "Failovers and other changes of state" }, /* @__PURE__ */ h3(Loaded, { from: changes }, (found) => /* @__PURE__ */ h3(
    Table,
    {
      rows: found.filter((change) => hosts.some(({ node }) => node === change.node)),
      empty: "None in the last hour of reports.",
      columns: [
        ["UTC", (change) => time(change.time_ns)],
        ["Node", (change) => change.node],
        [
          "Change",
          (change) => /* @__PURE__ */ h3("span", { title: change.reason }, words(change.was), " \u2192 ", change.state)
        ]
      ]
    }
  )))));
}

// app/pages/Fabric.tsx
import { Fragment as Fragment3, h as h4 } from "preact";
var FILES = [
  ["P4Info", "p4info"],
  ["BMv2 JSON", "bmv2_json"],
  ["Tofino binary", "tofino_bin"],
  ["context.json", "context_json"],
  ["bfrt.json", "bfrt_json"],
  ["Entries", "entries"]
];
var source = (link2) => link2.switch ?? `switch ${link2.switch_id}`;
function Fabric() {
  const fabric = useLoad(() => get("fabric", { limit: 1e3 }), "", 3e3);
  const switches = useLoad(() => get("p4/switches"), "", 3e3);
  return /* @__PURE__ */ h4(Fragment3, null, /* @__PURE__ */ h4("h1", null, "Fabric"), /* @__PURE__ */ h4(Loaded, { from: fabric }, ({ links }) => !links.length ? /* @__PURE__ */ h4(Card, null, /* @__PURE__ */ h4(Empty, null, "No switch has reported in the last ten seconds. Send INT or sFlow reports to the gateway's", " ", /* @__PURE__ */ h4("code", null, "--int-port"), ".")) : /* @__PURE__ */ h4("div", { class: "columns" }, /* @__PURE__ */ h4(
    Card,
    {
      title: "Topology",
      aside: /* @__PURE__ */ h4(
        Legend,
        {
          of: [
            ["Quiet", "var(--s6)"],
            ["Congested", "var(--path)"]
          ]
        }
      )
    },
    /* @__PURE__ */ h4(Topology, { links })
  ), /* @__PURE__ */ h4(Card, { title: "Ports, the longest queue first" }, /* @__PURE__ */ h4(
    Table,
    {
      rows: links.slice(0, 9),
      empty: "",
      columns: [
        [
          "Port",
          (link2) => /* @__PURE__ */ h4("span", null, source(link2), ":", link2.port, " ", link2.congested && /* @__PURE__ */ h4(Badge, { label: "congested", tone: "bad" }))
        ],
        ["To", (link2) => link2.to],
        ["Queue", (link2) => duration(link2.queue_ns), "number"],
        ["In the switch", (link2) => duration(link2.residence_ns), "number"],
        ["Drops", (link2) => count(link2.drops), "number"]
      ]
    }
  )))), /* @__PURE__ */ h4(Card, { title: "Switches and their pipelines" }, /* @__PURE__ */ h4(Loaded, { from: switches }, (found) => /* @__PURE__ */ h4(
    Table,
    {
      rows: found.switches,
      empty: "No switch in the configuration has a p4runtime address.",
      columns: [
        ["Switch", (each) => each.name],
        ["Target", (each) => each.target],
        ["State", (each) => /* @__PURE__ */ h4(Badge, { label: each.state, tone: each.problem ? "bad" : "" })],
        ["Pipeline", (each) => /* @__PURE__ */ h4("code", null, each.cookie ?? "none")],
        [
          "Entries",
          (each) => each.desired && `${each.desired.entries}, ${each.in_sync ? "in sync" : "not in sync"}`
        ],
        ["Problem", (each) => each.problem, "prose"]
      ]
    }
  ))), /* @__PURE__ */ h4(LoadProgram, { enabled: Boolean(switches.data?.switches.length) }));
}
function Topology({ links }) {
  const known = links.flatMap((link2) => link2.to === null ? [] : [{ ...link2, from: source(link2), to: link2.to }]);
  const switches = new Set(links.map(source));
  const hosts = [...new Set(known.map(({ to }) => to).filter((name) => !switches.has(name)))];
  const tiers = [hosts.length ? hosts : [...switches].slice(0, 1)];
  for (let left = [...switches].filter((name) => !tiers[0].includes(name)); left.length; ) {
    const above = left.filter((name) => known.some((link2) => link2.from === name && tiers[0].includes(link2.to)));
    tiers.unshift(above.length ? above : left);
    left = left.filter((name) => !tiers[0].includes(name));
  }
  const [width, gap] = [
    Math.max(600, 110 * Math.max(...tiers.slice(0, hosts.length ? -1 : void 0).map((tier) => tier.length))),
    120
  ];
  const places = new Map(
    tiers.flatMap(
      (tier, level) => tier.toSorted((a, b) => a.localeCompare(b, "en", { numeric: true })).map((name, i) => [name, [(i + 0.5) * width / tier.length, 22 + level * gap]])
    )
  );
  const ends = (link2) => [
    ...places.get(link2.from) ?? [],
    ...places.get(link2.to) ?? []
  ];
  return /* @__PURE__ */ h4(
    "svg",
    {
      class: "fabric",
      viewBox: `0 0 ${width} ${(tiers.length - 1) * gap + 44}`,
      role: "img",
      "aria-label": "Switches, hosts and their links"
    },
    known.toReversed().map((link2) => {
      const [x1, y1, x2, y2] = ends(link2);
      return /* @__PURE__ */ h4("line", { key: `${link2.from}:${link2.port}`, class: link2.congested ? "congested" : "", ...{ x1, y1, x2, y2 } }, /* @__PURE__ */ h4("title", null, link2.from, ":", link2.port, " to ", link2.to, ": ", duration(link2.residence_ns)));
    }),
    [...places].map(
      ([name, [x2, y2]]) => switches.has(name) ? /* @__PURE__ */ h4("g", { key: name }, /* @__PURE__ */ h4("rect", { x: x2 - 52, y: y2 - 14, width: "104", height: "28", rx: "6" }), /* @__PURE__ */ h4("text", { x: x2, y: y2 + 4, "text-anchor": "middle" }, name.slice(0, 15))) : /* @__PURE__ */ h4("rect", { key: name, x: x2 - 5, y: y2 - 5, width: "10", height: "10", rx: "5" }, /* @__PURE__ */ h4("title", null, name))
    ),
    known.filter((link2) => link2.congested).map((link2) => {
      const [x1, y1, x2, y2] = ends(link2);
      return /* @__PURE__ */ h4(
        "text",
        {
          key: `${link2.from}:${link2.port}`,
          class: "delay",
          x: (x1 + x2) / 2,
          y: (y1 + y2) / 2,
          "text-anchor": "middle"
        },
        duration(link2.queue_ns)
      );
    })
  );
}
function base64(file) {
  return new Promise((resolve, reject) => {
    const reader = Object.assign(new FileReader(), {
      onload: () => resolve(String(reader.result).split(",")[1]),
      onerror: () => reject(reader.error)
    });
    reader.readAsDataURL(file);
  });
}
function LoadProgram({ enabled }) {
  const rollout = useAction();
  const load = async (values, form) => {
    const order = { dry_run: values.mode === "check" };
    if (values.switches) order.switches = values.switches.split(/[\s,]+/);
    for (const [name, file] of form) {
      if (file instanceof File && file.name) order[name] = await (name === "entries" ? file.text() : base64(file));
    }
    return send("POST", "p4/load", order);
  };
  const failed = rollout.error instanceof ApiError ? rollout.error.body?.switches : void 0;
  const outcomes = (all) => /* @__PURE__ */ h4(
    Table,
    {
      rows: all,
      empty: "",
      columns: [
        ["Switch", (each) => each.name],
        ["Outcome", (each) => each.outcome],
        ["", (each) => each.error ?? each.warning, "prose"]
      ]
    }
  );
  return /* @__PURE__ */ h4(
    Card,
    {
      title: "Load a program",
      aside: /* @__PURE__ */ h4("span", { class: "muted" }, "One switch at a time; a failure puts the earlier pipeline back")
    },
    /* @__PURE__ */ h4(
      Form,
      {
        onSubmit: (values, form) => (values.mode === "check" || confirm("A load wipes each switch's forwarding state. Go on?")) && rollout.run(() => load(values, form))
      },
      FILES.map(([label2, name]) => /* @__PURE__ */ h4("label", { key: name }, label2, /* @__PURE__ */ h4("input", { type: "file", name, required: name === "p4info" }))),
      /* @__PURE__ */ h4(Field, { label: "Switches", name: "switches", hint: "all" }),
      /* @__PURE__ */ h4("button", { type: "submit", name: "mode", value: "check", disabled: !enabled || rollout.busy }, "Dry run"),
      /* @__PURE__ */ h4("button", { type: "submit", name: "mode", value: "load", class: "primary", disabled: !enabled || rollout.busy }, "Load")
    ),
    /* @__PURE__ */ h4(Outcome, { of: rollout }, (done) => outcomes(done.switches)),
    failed && outcomes(failed)
  );
}

// app/pages/Incidents.tsx
import { Fragment as Fragment4, h as h5 } from "preact";
var CAUSES = [
  "queueing",
  "prefill_saturation",
  "kv_cache_miss",
  "speculative_misalignment",
  "tenant_interference",
  "scheduler_preemption",
  "network_stall",
  "unknown"
];
var PHASES = ["queue", "prefill", "decode", "network", "preemption", "co_tenant", "unobserved"];
function Bar({ values, whole }) {
  return /* @__PURE__ */ h5("div", { class: "bar" }, values.map((ns, i) => /* @__PURE__ */ h5(
    "span",
    {
      key: PHASES[i],
      title: `${words(PHASES[i])}: ${duration(ns)}`,
      style: { width: `${100 * ns / whole}%`, background: `var(--s${i})` }
    }
  )));
}
var sum = (values) => values.reduce((total, value) => total + Number(value), 0) || 1;
var phaseLegend = () => /* @__PURE__ */ h5(Legend, { of: PHASES.map((phase, i) => [words(phase), `var(--s${i})`]) });
function Incidents({ route: { id, query } }) {
  return id ? /* @__PURE__ */ h5(One, { id, tenant: query.tenant }) : /* @__PURE__ */ h5(All, { cause: query.cause ?? "" });
}
function All({ cause }) {
  const found = useLoad(
    () => rows(`SELECT tenant, trace_id, service, start_ns, i.cause, l.cause AS label, observed_ns, limit_ns, [${PHASES.map((phase) => `${phase}_ns`)}] AS excess
      FROM incidents i LEFT JOIN labels l USING (tenant, trace_id) WHERE ${literal(cause)} IN ('', i.cause) ORDER BY start_ns DESC LIMIT 500`),
    cause
  );
  return /* @__PURE__ */ h5(Fragment4, null, /* @__PURE__ */ h5("div", { class: "row spread" }, /* @__PURE__ */ h5("h1", null, "Incidents"), /* @__PURE__ */ h5(
    "select",
    {
      "aria-label": "Cause",
      value: cause,
      onChange: ({ currentTarget }) => amend({ cause: currentTarget.value })
    },
    /* @__PURE__ */ h5("option", { value: "" }, "All causes"),
    CAUSES.map((each) => /* @__PURE__ */ h5("option", { key: each, value: each }, words(each)))
  )), /* @__PURE__ */ h5(Card, { title: "Requests that missed their objective", aside: phaseLegend() }, /* @__PURE__ */ h5(Loaded, { from: found }, (all) => /* @__PURE__ */ h5(
    Table,
    {
      rows: all,
      empty: "None. Set objectives in the configuration, or tt.slo_ms on a root span.",
      columns: [
        [
          "Cause",
          (each) => /* @__PURE__ */ h5("a", { href: href("incidents", each.trace_id, { tenant: each.tenant }) }, words(each.cause))
        ],
        ["Service", (each) => each.service],
        ["Start (UTC)", (each) => time(each.start_ns)],
        ["Took", (each) => duration(each.observed_ns), "number"],
        ["Objective", (each) => duration(each.limit_ns), "number"],
        ["Where the excess went", (each) => /* @__PURE__ */ h5(Bar, { values: each.excess.map(Number), whole: sum(each.excess) })],
        ["Label", (each) => each.label && words(each.label)]
      ]
    }
  ))));
}
function One({ id, tenant }) {
  const found = useLoad(() => get(`traces/${encodeURIComponent(id)}/analysis`, { tenant }), tenant);
  return /* @__PURE__ */ h5(Loaded, { from: found }, (analysis) => analysis.diagnosis ? /* @__PURE__ */ h5(Evidence, { analysis, diagnosis: analysis.diagnosis }) : /* @__PURE__ */ h5(Empty, null, "This trace missed no objective."));
}
function Evidence({ analysis: { trace_id, tenant }, diagnosis }) {
  const label2 = useLoad(
    () => rows(`SELECT cause FROM labels WHERE trace_id = ${literal(trace_id)}`, tenant)
  );
  const labelling = useAction();
  const phases = diagnosis.phases.filter((phase) => Number(phase.observed_ns) > 0);
  const longest = Math.max(...phases.map((phase) => Number(phase.observed_ns)));
  const list = (causes) => causes.map(words).join(", ") || "none";
  return /* @__PURE__ */ h5(Fragment4, null, /* @__PURE__ */ h5("div", { class: "row spread" }, /* @__PURE__ */ h5("h1", null, words(diagnosis.cause)), /* @__PURE__ */ h5("a", { href: href("trace", trace_id, { tenant }) }, "Open the trace")), /* @__PURE__ */ h5("div", { class: "finding" }, /* @__PURE__ */ h5(Badge, { label: `by the ${diagnosis.decided_by}` }), /* @__PURE__ */ h5("p", null, diagnosis.summary, " ", /* @__PURE__ */ h5("strong", null, diagnosis.next_step))), /* @__PURE__ */ h5("div", { class: "columns" }, /* @__PURE__ */ h5(Card, { title: "Where the excess went" }, /* @__PURE__ */ h5(
    Table,
    {
      rows: phases,
      empty: "",
      columns: [
        ["Phase", ({ phase }) => words(phase)],
        ["Took", (each) => duration(each.observed_ns), "number"],
        ["Usual", (each) => duration(each.usual_ns), "number"],
        ["Excess", (each) => duration(each.excess_ns), "number"],
        [
          "",
          (each) => /* @__PURE__ */ h5(
            Bar,
            {
              values: PHASES.map((phase) => phase === each.phase ? Number(each.excess_ns) : 0),
              whole: longest
            }
          )
        ]
      ]
    }
  ), /* @__PURE__ */ h5(
    Facts,
    {
      of: [
        ["Contributing", list(diagnosis.contributing)],
        ["Rules that tripped", list(diagnosis.rules_fired)]
      ]
    }
  ), diagnosis.preempted_by !== void 0 && /* @__PURE__ */ h5("p", null, "Preempted by tenant ", diagnosis.preempted_by, ", which only the operator sees."), /* @__PURE__ */ h5("h2", null, "What was it really?"), /* @__PURE__ */ h5(
    Form,
    {
      onSubmit: ({ cause }) => labelling.run(() => send("PUT", `incidents/${trace_id}/label`, { cause }, { tenant }).then(label2.reload))
    },
    /* @__PURE__ */ h5("select", { name: "cause", "aria-label": "The true cause" }, CAUSES.map((each) => /* @__PURE__ */ h5("option", { key: each, value: each, selected: each === diagnosis.cause }, words(each)))),
    /* @__PURE__ */ h5("button", { type: "submit", class: "primary" }, "Save the label")
  ), /* @__PURE__ */ h5(Outcome, { of: labelling }), /* @__PURE__ */ h5("p", { class: "muted", role: "status" }, label2.data?.[0] ? `Labelled: ${words(label2.data[0].cause)}.` : "Not labelled. With 50 labels, a model joins the rules.")), /* @__PURE__ */ h5(Card, { title: "Evidence" }, /* @__PURE__ */ h5(
    Facts,
    {
      of: Object.entries(diagnosis.features).map(([name, value]) => [
        words(name),
        value === null ? /* @__PURE__ */ h5("span", { class: "muted" }, "not recorded") : Number(value.toPrecision(3))
      ])
    }
  ))));
}

// app/pages/Jobs.tsx
import { Fragment as Fragment6, h as h7 } from "preact";

// app/HeatMap.tsx
import { Fragment as Fragment5, h as h6 } from "preact";
import { useLayoutEffect, useMemo, useRef as useRef2, useState as useState2 } from "preact/hooks";
var LEFT = 64;
var BOTTOM = 20;
var FULL_AT = 0.3;
var MOVES = /* @__PURE__ */ new Map([
  ["ArrowLeft", [-1, 0]],
  ["ArrowRight", [1, 0]],
  ["ArrowUp", [0, -1]],
  ["ArrowDown", [0, 1]]
]);
function HeatMap({ cells: cells2, onOpen }) {
  const canvas = useRef2(null);
  const [[atStep, atRow], setAt] = useState2([-1, -1]);
  const steps = useMemo(() => [...new Set(cells2.map((cell) => cell.trace_id))], [cells2]);
  const rows2 = useMemo(() => [...new Set(cells2.map((cell) => cell.row))].sort((a, b) => a - b), [cells2]);
  const high = Math.max(3, Math.min(20, Math.floor(360 / rows2.length)));
  const height = rows2.length * high + BOTTOM;
  const wide = () => Math.min(80, (canvas.current.clientWidth - LEFT) / steps.length);
  const current = cells2.find((cell) => cell.trace_id === steps[atStep] && cell.row === rows2[atRow]);
  useEvent("resize");
  useEvent("theme");
  useLayoutEffect(() => {
    const pen = prepare(canvas.current, height);
    const [calm, hot, width] = [colour("wait"), colour("path"), wide()];
    for (const cell of cells2) {
      for (const [fill, alpha] of [
        [calm, 1],
        [hot, Math.max(0, Math.min(1, cell.excess / FULL_AT))]
      ]) {
        Object.assign(pen, { fillStyle: fill, globalAlpha: alpha || 0 });
        pen.fillRect(LEFT + steps.indexOf(cell.trace_id) * width, rows2.indexOf(cell.row) * high, width - 1, high - 1);
      }
    }
    Object.assign(pen, { fillStyle: colour("muted"), strokeStyle: colour("text"), globalAlpha: 1, lineWidth: 2 });
    for (let row = 0; row < rows2.length; row += Math.ceil(18 / high))
      pen.fillText(`rank ${rows2[row]}`, 0, Math.max(6, (row + 0.5) * high));
    for (let step = 0; step < steps.length; step += Math.ceil(50 / width))
      pen.fillText(`${step ? "" : "step "}${step + 1}`, LEFT + step * width, height - 8);
    if (current) pen.strokeRect(LEFT + atStep * width, atRow * high, width - 1, high - 1);
  });
  return /* @__PURE__ */ h6(Fragment5, null, /* @__PURE__ */ h6(
    "canvas",
    {
      class: "heat",
      ref: canvas,
      tabIndex: 0,
      style: { height: `${height}px` },
      "aria-label": "Heat map of ranks by steps. Arrow keys move, and Enter opens the step.",
      onPointerMove: (event) => setAt([Math.floor((event.offsetX - LEFT) / wide()), Math.floor(event.offsetY / high)]),
      onClick: () => current && onOpen(current.trace_id),
      onKeyDown: (event) => {
        if (event.key === "Enter" && current) onOpen(current.trace_id);
        const move = MOVES.get(event.key);
        if (!move) return;
        event.preventDefault();
        setAt([
          Math.max(0, Math.min(steps.length - 1, atStep + move[0])),
          Math.max(0, Math.min(rows2.length - 1, atRow + move[1]))
        ]);
      }
    }
  ), /* @__PURE__ */ h6("div", { class: "row spread" }, /* @__PURE__ */ h6("p", { class: "status", "aria-live": "polite" }, current ? `Step ${atStep + 1}, rank ${current.rank}: ${duration(current.own_ns)}, ${percent(current.excess)} over the median` : "Click a cell to open its step."), /* @__PURE__ */ h6(
    Legend,
    {
      of: [
        ["At or under the median", "var(--wait)"],
        [`${percent(FULL_AT)} over, or more`, "var(--path)"]
      ]
    }
  )));
}

// app/pages/Jobs.tsx
var cells = (job) => `
  WITH steps AS (SELECT trace_id, start_ns FROM analyses WHERE job = ${literal(job)} ORDER BY start_ns DESC LIMIT 100),
  ranked AS (SELECT trace_id, span_id, parent_span_id, rank, span_type, duration_ns FROM spans SEMI JOIN steps USING (trace_id) WHERE rank IS NOT NULL),
  own AS (
    SELECT trace_id, rank, sum(duration_ns) AS own_ns FROM ranked s
    WHERE span_type IS DISTINCT FROM 'collective' AND NOT EXISTS (FROM ranked c WHERE c.trace_id = s.trace_id AND c.parent_span_id = s.span_id)
    GROUP BY ALL),
  scored AS (SELECT *, own_ns / median(own_ns) OVER (PARTITION BY trace_id) - 1 AS excess, max(rank) OVER () // 128 + 1 AS width FROM own)
  SELECT trace_id, rank // width * width AS row, arg_max(rank, own_ns) AS rank, max(own_ns) AS own_ns, max(excess) AS excess
  FROM scored JOIN steps USING (trace_id) GROUP BY trace_id, start_ns, row ORDER BY start_ns, trace_id, row`;
function Jobs({ route: { id, query } }) {
  return id ? /* @__PURE__ */ h7(Job, { job: id, tenant: query.tenant }) : /* @__PURE__ */ h7(JobList, null);
}
function JobList() {
  const jobs = useLoad(
    () => get(
      "jobs"
    )
  );
  return /* @__PURE__ */ h7(Fragment6, null, /* @__PURE__ */ h7("h1", null, "Jobs"), /* @__PURE__ */ h7(Card, null, /* @__PURE__ */ h7(Loaded, { from: jobs }, (found) => /* @__PURE__ */ h7(
    Table,
    {
      rows: found.jobs,
      empty: "No trace has been analysed yet.",
      columns: [
        [
          "Job",
          ({ job, tenant }) => job ? /* @__PURE__ */ h7("a", { href: href("jobs", job, { tenant }) }, job) : "(no service name)"
        ],
        ["Last trace (UTC)", (job) => time(job.last_start_ns)],
        ["Tenant", (job) => job.tenant, "number"],
        ["Traces", (job) => count(job.traces), "number"],
        ["Median duration", (job) => duration(job.median_duration_ns), "number"]
      ]
    }
  ))));
}
function Job({ job, tenant }) {
  const summary = useLoad(() => get(`jobs/${encodeURIComponent(job)}`, { tenant }), tenant);
  const heat = useLoad(() => rows(cells(job), tenant), tenant);
  const trace = (id) => href("trace", id, { tenant });
  return /* @__PURE__ */ h7(Loaded, { from: summary }, ({ traces, slowdown, offenders, operations }) => /* @__PURE__ */ h7(Fragment6, null, /* @__PURE__ */ h7("div", null, /* @__PURE__ */ h7("h1", null, job), /* @__PURE__ */ h7("p", { class: "muted" }, plural(traces, "trace"))), slowdown && /* @__PURE__ */ h7("div", { class: "finding" }, /* @__PURE__ */ h7(Badge, { label: "slowdown", tone: "bad" }), /* @__PURE__ */ h7("p", null, "The median went from ", duration(slowdown.median_before_ns), " to ", duration(slowdown.median_after_ns), ", from", " ", /* @__PURE__ */ h7("a", { href: trace(slowdown.trace_id) }, "the step at ", time(slowdown.start_ns)), ".")), /* @__PURE__ */ h7(
    Card,
    {
      title: "Each rank's own time, against the step's median",
      aside: /* @__PURE__ */ h7("span", { class: "muted" }, "The last 100 steps")
    },
    /* @__PURE__ */ h7(Loaded, { from: heat }, (found) => found.length ? /* @__PURE__ */ h7(HeatMap, { cells: found, onOpen: (id) => location.assign(trace(id)) }) : /* @__PURE__ */ h7(Empty, null, "This job's spans name no rank."))
  ), /* @__PURE__ */ h7("div", { class: "columns" }, /* @__PURE__ */ h7(Card, { title: "Repeat offenders" }, /* @__PURE__ */ h7(
    Table,
    {
      rows: offenders,
      empty: "No findings.",
      columns: [
        ["Latest", (each) => /* @__PURE__ */ h7("a", { href: trace(each.last_trace_id) }, each.summary), "prose"],
        ["Traces", (each) => count(each.traces), "number"],
        ["Cost", (each) => duration(each.cost_ns), "number"]
      ]
    }
  )), /* @__PURE__ */ h7(Card, { title: "Critical path by operation" }, /* @__PURE__ */ h7(
    Table,
    {
      rows: operations.slice(0, 10),
      empty: "No time was recorded.",
      columns: [
        ["Operation", (each) => each.name],
        ["Kind", (each) => each.kind],
        ["Time", (each) => duration(each.duration_ns), "number"],
        ["Share", (each) => percent(each.share), "number"]
      ]
    }
  )))));
}

// app/pages/Overview.tsx
import { Fragment as Fragment7, h as h9 } from "preact";

// app/Upload.tsx
import { h as h8 } from "preact";
import { useEffect as useEffect3 } from "preact/hooks";
function ChooseFiles() {
  return /* @__PURE__ */ h8("label", { class: "row muted" }, "Drop trace files here, or", /* @__PURE__ */ h8(
    "input",
    {
      type: "file",
      multiple: true,
      onChange: ({ currentTarget }) => dispatchEvent(new CustomEvent("files", { detail: currentTarget.files }))
    }
  ));
}
function DropZone() {
  const upload = useAction();
  useEffect3(() => {
    const listening = new AbortController();
    const take = (files) => {
      const form = new FormData();
      for (const file of files ?? []) form.append("file", file);
      if (files?.length)
        upload.run(() => send("POST", "import", form).finally(() => dispatchEvent(new Event("imported"))));
    };
    const drag = (event) => {
      if (!event.dataTransfer?.types.includes("Files")) return;
      event.preventDefault();
      document.body.classList.toggle("dropping", event.type === "dragover");
      if (event.type === "drop") take(event.dataTransfer.files);
    };
    for (const name of ["dragover", "dragleave", "drop"]) addEventListener(name, drag, listening);
    addEventListener("files", (event) => take(event.detail), listening);
    return () => listening.abort();
  }, []);
  if (!upload.busy && !upload.error && !upload.result) return null;
  return /* @__PURE__ */ h8(
    Card,
    {
      title: "Import",
      aside: /* @__PURE__ */ h8("button", { type: "button", onClick: () => upload.run(async () => void 0) }, "Close")
    },
    /* @__PURE__ */ h8(Outcome, { of: upload }, (done) => done && [
      /* @__PURE__ */ h8("p", { key: "count" }, "Imported ", plural(done.span_count, "span"), " in ", plural(done.trace_count, "trace"), "."),
      /* @__PURE__ */ h8("p", { key: "ids", class: "row" }, done.trace_ids.map((id) => /* @__PURE__ */ h8("a", { key: id, href: href("trace", id) }, /* @__PURE__ */ h8("code", null, id)))),
      done.errors.map((message) => /* @__PURE__ */ h8("p", { key: message, class: "error" }, message)),
      done.notes.map((message) => /* @__PURE__ */ h8("p", { key: message, class: "muted" }, message))
    ])
  );
}

// app/pages/Overview.tsx
var REFRESH_MS = 1e4;
var RECENT = "SEMI JOIN (FROM analyses QUALIFY start_ns > max(start_ns) OVER (PARTITION BY tenant, job) - 3600e9) USING (tenant, trace_id)";
var WORST = "count(*) AS traces, sum(cost_ns) AS cost_ns, arg_max(trace_id, cost_ns) AS trace_id, arg_max(summary, cost_ns) AS summary";
var FINDINGS = `SELECT tenant, job, type AS kind, coalesce(link, 'rank ' || rank, node, '') AS culprit, ${WORST} FROM findings ${RECENT} GROUP BY ALL ORDER BY 6 DESC LIMIT 12`;
var INCIDENTS = `SELECT tenant, job, cause AS kind, ${WORST} FROM incidents ${RECENT} GROUP BY ALL ORDER BY 5 DESC LIMIT 8`;
var STORED = "SELECT count(*) AS spans, count(*) FILTER (start_ns > epoch_ns(now()) - 60e9) AS lately, max(start_ns) AS last_ns FROM spans";
function Overview() {
  const imports = useEvent("imported");
  const stored = useLoad(() => rows(STORED), imports, REFRESH_MS);
  const findings = useLoad(() => rows(FINDINGS), imports, REFRESH_MS);
  const incidents = useLoad(() => rows(INCIDENTS), imports, REFRESH_MS);
  const clocks = useLoad(() => get("clocks"), "", REFRESH_MS);
  const hosts = clocks.data?.hosts ?? [];
  const failovers = (clocks.data?.failed_racks.length ?? 0) + (clocks.data?.failed_data_centres.length ?? 0);
  const job = (group) => /* @__PURE__ */ h9("a", { href: href("jobs", group.job, { tenant: group.tenant }) }, group.job);
  return /* @__PURE__ */ h9(Loaded, { from: stored }, ([{ spans: spans2, lately, last_ns }]) => Number(spans2) === 0 ? /* @__PURE__ */ h9(Welcome, null) : /* @__PURE__ */ h9(Fragment7, null, /* @__PURE__ */ h9("h1", null, "Overview"), /* @__PURE__ */ h9("div", { class: "tiles" }, /* @__PURE__ */ h9(Tile, { name: "Spans stored", figure: count(spans2), note: `The newest started ${time(last_ns)}` }), /* @__PURE__ */ h9(
    Tile,
    {
      name: "Spans of the last minute",
      figure: count(lately),
      note: `${count(Math.round(Number(lately) / 60))} a second`
    }
  ), /* @__PURE__ */ h9(
    Tile,
    {
      name: "Clocks locked",
      figure: hosts.length ? `${hosts.filter(({ state }) => state === "locked").length} of ${hosts.length}` : "\u2013",
      note: clocks.error?.message ?? (hosts.length ? plural(failovers, "failed grandmaster") : "No agent reports; offsets come from traces")
    }
  )), /* @__PURE__ */ h9(Card, { title: "Findings by cost", aside: /* @__PURE__ */ h9("span", { class: "muted" }, "Each job's last hour") }, /* @__PURE__ */ h9(Loaded, { from: findings }, (groups) => /* @__PURE__ */ h9(
    Table,
    {
      rows: groups,
      empty: "No straggler, slow link, hang or clock fault.",
      columns: [
        ["Finding", (group) => /* @__PURE__ */ h9(Badge, { label: group.kind, tone: "bad" })],
        [
          "At its worst",
          (group) => /* @__PURE__ */ h9("a", { href: href("trace", group.trace_id, { tenant: group.tenant }) }, group.summary),
          "prose"
        ],
        ["Job", job],
        ["Traces", (group) => count(group.traces), "number"],
        ["Cost", (group) => duration(group.cost_ns), "number"]
      ]
    }
  ))), /* @__PURE__ */ h9(Card, { title: "Missed objectives by cost", aside: /* @__PURE__ */ h9("a", { href: href("incidents") }, "All incidents") }, /* @__PURE__ */ h9(Loaded, { from: incidents }, (groups) => /* @__PURE__ */ h9(
    Table,
    {
      rows: groups,
      empty: "No request missed an objective.",
      columns: [
        ["Cause", (group) => words(group.kind)],
        [
          "At its worst",
          (group) => /* @__PURE__ */ h9("a", { href: href("incidents", group.trace_id, { tenant: group.tenant }) }, group.summary),
          "prose"
        ],
        ["Job", job],
        ["Requests", (group) => count(group.traces), "number"],
        ["Cost", (group) => duration(group.cost_ns), "number"]
      ]
    }
  )))));
}
function Tile(props) {
  return /* @__PURE__ */ h9("section", null, /* @__PURE__ */ h9("span", { class: "muted" }, props.name), /* @__PURE__ */ h9("span", { class: "figure" }, props.figure), /* @__PURE__ */ h9("span", { class: "muted" }, props.note));
}
function Welcome() {
  return /* @__PURE__ */ h9(Fragment7, null, /* @__PURE__ */ h9("h1", null, "No traces yet"), /* @__PURE__ */ h9("div", { class: "columns" }, /* @__PURE__ */ h9(Card, { title: "Import what you have" }, /* @__PURE__ */ h9("p", null, "PyTorch Profiler traces, Flight Recorder dumps, and OTLP, Jaeger or Zipkin JSON."), /* @__PURE__ */ h9(ChooseFiles, null), /* @__PURE__ */ h9("pre", null, "./tempotrace import --url ", location.origin, " profiles/")), /* @__PURE__ */ h9(Card, { title: "Or send spans" }, /* @__PURE__ */ h9("p", null, "Point any OpenTelemetry exporter here, or look around with ", /* @__PURE__ */ h9("code", null, "./tempotrace serve --demo"), "."), /* @__PURE__ */ h9("pre", null, `export OTEL_EXPORTER_OTLP_ENDPOINT=${location.origin}
export OTEL_EXPORTER_OTLP_PROTOCOL=http/protobuf`))));
}

// app/pages/Policies.tsx
import { Fragment as Fragment8, h as h10 } from "preact";
import { useState as useState3 } from "preact/hooks";
var SOURCES = { api: "Set here or over the API", file: "From a configured file", default: "The default" };
function Policies({ route, caller }) {
  const tenant = caller.tenant ?? (Number(route.query.tenant) || 0);
  const policy = useLoad(() => get(`policies/${tenant}`), tenant);
  return /* @__PURE__ */ h10(Fragment8, null, /* @__PURE__ */ h10("div", { class: "row spread" }, /* @__PURE__ */ h10("h1", null, "Confidence policy"), caller.role === "operator" && /* @__PURE__ */ h10(
    "select",
    {
      "aria-label": "Tenant",
      value: tenant,
      onChange: ({ currentTarget }) => amend({ tenant: currentTarget.value })
    },
    [...Array(16).keys()].map((each) => /* @__PURE__ */ h10("option", { key: each, value: each }, "Tenant ", each))
  )), /* @__PURE__ */ h10("div", { class: "columns" }, /* @__PURE__ */ h10(Loaded, { from: policy }, (found) => /* @__PURE__ */ h10(Editor, { key: found.tenant, first: found })), /* @__PURE__ */ h10(Card, { title: "What the keys mean" }, /* @__PURE__ */ h10(
    Facts,
    {
      of: [
        ["minimum", "The worst clock quality whose bound may order spans: OK, DEGRADED or UNKNOWN."],
        ["degraded_mode", "During a failover: CONTINUE, SUSPEND_ALERTING or SVC_ONLY."],
        [
          "floor_ns, ceiling_ns",
          "No bound counts as tighter than the floor. One above the ceiling is UNKNOWN; 0 is no ceiling."
        ],
        ["trusted", "Of GTE, SW_GCC and CPU. Others are degraded, or rejected under untrusted_action: REJECT."],
        ["override_ns", "A gap that orders two spans whatever their bounds; 0 is none."],
        ["tie_break", "With no proof, order by sketches (SVC) or by the bare times (PHYSICAL)."],
        ["tier3_scope", "TENANT_ONLY, or CLUSTER, which only the operator may set."]
      ]
    }
  ))));
}
function Editor({ first }) {
  const [saved, setSaved] = useState3(first);
  const [draft, setDraft] = useState3(first.yaml);
  const change = useAction();
  const apply = (method) => change.run(async () => {
    const now = await send(method, `policies/${first.tenant}`, method === "PUT" ? draft : "");
    setSaved(now);
    setDraft(now.yaml);
    return "This policy is in force.";
  });
  return /* @__PURE__ */ h10(Card, { title: `Tenant ${first.tenant}`, aside: /* @__PURE__ */ h10("span", { class: "muted" }, SOURCES[saved.source]) }, /* @__PURE__ */ h10(
    "textarea",
    {
      "aria-label": "The policy as YAML",
      rows: 18,
      spellcheck: false,
      value: draft,
      onInput: ({ currentTarget }) => setDraft(currentTarget.value)
    }
  ), /* @__PURE__ */ h10("div", { class: "row" }, /* @__PURE__ */ h10("button", { type: "button", class: "primary", disabled: draft === saved.yaml, onClick: () => apply("PUT") }, "Check and save"), /* @__PURE__ */ h10("button", { type: "button", disabled: saved.source !== "api", onClick: () => apply("DELETE") }, "Back to the default")), /* @__PURE__ */ h10(Outcome, { of: change }, (message) => message));
}

// app/pages/Search.tsx
import { Fragment as Fragment9, h as h11 } from "preact";
var FIELDS = [
  ["Service", "service", ""],
  ["Span name", "name", ""],
  ["Node", "node", ""],
  ["Attribute", "attribute", "key=value"],
  ["At least", "min_duration", "250ms"],
  ["From", "from", "RFC 3339"],
  ["To", "to", ""]
];
var link = (trace) => href("trace", trace.trace_id, { tenant: trace.tenant });
function Search({ route: { query } }) {
  const found = useLoad(
    () => get("traces", { limit: 200, ...query }),
    [query, useEvent("imported")]
  );
  return /* @__PURE__ */ h11(Fragment9, null, /* @__PURE__ */ h11("div", { class: "row spread" }, /* @__PURE__ */ h11("h1", null, "Search"), /* @__PURE__ */ h11(ChooseFiles, null)), /* @__PURE__ */ h11(Card, null, /* @__PURE__ */ h11(Form, { onSubmit: ({ id, ...filters }) => id ? location.assign(href("trace", id)) : amend(filters) }, FIELDS.map(([label2, name, hint]) => /* @__PURE__ */ h11(Field, { key: name, label: label2, name, hint, value: query[name], size: 8 })), /* @__PURE__ */ h11(Field, { label: "Or a trace id", name: "id", size: 8 }), /* @__PURE__ */ h11("button", { type: "submit", class: "primary" }, "Search"))), /* @__PURE__ */ h11(Loaded, { from: found }, ({ traces }) => /* @__PURE__ */ h11(
    Card,
    {
      title: plural(traces.length, "trace"),
      aside: /* @__PURE__ */ h11("span", { class: "muted" }, "The newest first; click a point to open it")
    },
    traces.length > 1 && /* @__PURE__ */ h11(Scatter, { traces: traces.toSorted((a, b) => Number(a.start_ns) - Number(b.start_ns)) }),
    /* @__PURE__ */ h11(
      Table,
      {
        rows: traces,
        empty: "No trace has a span that meets all of these.",
        columns: [
          ["Trace", (trace) => /* @__PURE__ */ h11("a", { href: link(trace) }, trace.name || trace.trace_id)],
          ["Id", (trace) => /* @__PURE__ */ h11("code", { class: "muted" }, trace.trace_id.slice(-12))],
          ["Service", (trace) => trace.service],
          ["Start (UTC)", (trace) => time(trace.start_ns)],
          ["Spans", (trace) => count(trace.span_count), "number"],
          ["Errors", (trace) => trace.error_count || "", "number"],
          ["Duration", (trace) => duration(trace.duration_ns), "number"]
        ]
      }
    )
  )));
}
function Scatter({ traces }) {
  const services = [...new Set(traces.map(({ service }) => service))].slice(0, 6);
  const group = ({ service }) => services.includes(service) ? service ?? "unknown" : "others";
  const series = [...new Set(traces.map(group))].map((label2) => ({
    label: label2,
    values: traces.map((trace) => group(trace) === label2 ? Math.max(1, Number(trace.duration_ns)) : null)
  }));
  const x2 = traces.map((trace) => Number(trace.start_ns) / 1e9);
  return /* @__PURE__ */ h11(
    Chart,
    {
      label: "Duration by start",
      plot: {
        x: x2,
        series,
        kind: "points",
        time: true,
        log: true,
        format: duration,
        onPick: (index) => location.assign(link(traces[index]))
      }
    }
  );
}

// app/pages/Sql.tsx
import { Fragment as Fragment10, h as h12 } from "preact";
import { useLayoutEffect as useLayoutEffect2, useRef as useRef3 } from "preact/hooks";
var READY = {
  "Where the time goes": "SELECT name, sum(duration_ns) AS path_ns\nFROM critical_path\nGROUP BY name ORDER BY path_ns DESC LIMIT 10",
  "Costliest stragglers": "SELECT node, sum(cost_ns) AS cost_ns, count(*) AS steps\nFROM findings WHERE type = 'straggler'\nGROUP BY node ORDER BY 2 DESC LIMIT 10",
  "Who arrives last at collectives": "SELECT 'rank ' || last_rank AS rank, sum(wait_ns) AS wait_ns\nFROM collectives\nGROUP BY 1 ORDER BY 2 DESC LIMIT 10",
  "Slowest operations": "SELECT name, quantile_disc(duration_ns, 0.99) AS p99_ns, count(*) AS spans\nFROM spans\nGROUP BY name ORDER BY p99_ns DESC LIMIT 10",
  "Missed objectives by cause": "SELECT cause, count(*) AS requests\nFROM incidents\nGROUP BY cause ORDER BY requests DESC",
  "Spans by clock quality": "SELECT clk_quality, count(*) AS spans\nFROM spans\nGROUP BY clk_quality"
};
var DOWNLOADS = [
  ["CSV", "text/csv", "csv"],
  ["Parquet", "application/vnd.apache.parquet", "parquet"],
  ["Arrow", "application/vnd.apache.arrow.stream", "arrows"]
];
var SCHEMA = "SELECT table_name AS name, list(column_name ORDER BY ordinal_position) AS columns FROM information_schema.columns GROUP BY 1 ORDER BY 1";
var isNumeric = (type) => /^(U?(TINY|SMALL|BIG|HUGE)?INT(EGER)?|DOUBLE|FLOAT|DECIMAL.*\))$/.test(type);
function Sql({ route: { query } }) {
  const box = useRef3(null);
  const editor = useRef3();
  const schema = useLoad(() => rows(SCHEMA));
  const result = useLoad(async () => query.q ? send("POST", "sql", { sql: query.q }) : null, query.q);
  const download = useAction();
  const typed = () => editor.current?.getValue() ?? "";
  const run = () => typed() === query.q ? result.reload() : amend({ q: typed() });
  useLayoutEffect2(() => {
    editor.current = CodeMirror(box.current, {
      mode: "text/x-pgsql",
      theme: "own",
      lineWrapping: true,
      screenReaderLabel: "SQL"
    });
  }, []);
  useLayoutEffect2(() => editor.current?.setValue(query.q ?? Object.values(READY)[0]), [query.q]);
  useLayoutEffect2(() => {
    const current = editor.current;
    const tables = Object.fromEntries((schema.data ?? []).map(({ name, columns }) => [name, columns]));
    const complete = () => current.showHint({
      tables,
      defaultTable: /\bfrom\s+(\w+)/i.exec(typed())?.[1] ?? "spans",
      completeSingle: false
    });
    current.setOption("extraKeys", {
      "Ctrl-Enter": run,
      "Cmd-Enter": run,
      "Ctrl-Space": complete,
      Tab: false,
      "Shift-Tab": false
    });
  });
  const fetchAs = async (accept, ending) => {
    const response = await call(
      "sql",
      {},
      { method: "POST", headers: { accept }, body: JSON.stringify({ sql: typed() }) }
    );
    await save(response, `result.${ending}`);
    if (response.headers.get("x-tempotrace-truncated") === "true")
      throw new Error("The file was cut at the gateway's row limit.");
  };
  return /* @__PURE__ */ h12(Fragment10, null, /* @__PURE__ */ h12("div", { class: "row spread" }, /* @__PURE__ */ h12("h1", null, "SQL"), /* @__PURE__ */ h12(
    "select",
    {
      "aria-label": "Ready-made queries",
      value: "",
      onChange: ({ currentTarget }) => amend({ q: READY[currentTarget.value] })
    },
    /* @__PURE__ */ h12("option", { value: "" }, "Ready-made queries"),
    Object.keys(READY).map((name) => /* @__PURE__ */ h12("option", { key: name }, name))
  )), /* @__PURE__ */ h12(Card, null, /* @__PURE__ */ h12("div", { ref: box }), /* @__PURE__ */ h12("div", { class: "row spread" }, /* @__PURE__ */ h12("div", { class: "row" }, /* @__PURE__ */ h12("button", { type: "button", class: "primary", onClick: run }, "Run"), /* @__PURE__ */ h12("span", { class: "muted" }, "Ctrl-Enter runs, Ctrl-Space completes")), /* @__PURE__ */ h12("div", { class: "row" }, /* @__PURE__ */ h12("span", { class: "muted" }, "Download"), DOWNLOADS.map(([name, accept, ending]) => /* @__PURE__ */ h12("button", { type: "button", key: name, onClick: () => download.run(() => fetchAs(accept, ending)) }, name)))), /* @__PURE__ */ h12(Outcome, { of: download }), /* @__PURE__ */ h12("p", { class: "muted" }, "Views: ", schema.error?.message ?? schema.data?.map(({ name }) => name).join(", ") ?? "\u2026")), /* @__PURE__ */ h12(Card, null, /* @__PURE__ */ h12(Loaded, { from: result.busy ? { ...result, data: void 0 } : result }, (found) => found ? /* @__PURE__ */ h12(Result, { result: found }) : /* @__PURE__ */ h12(Empty, null, "Run a query to see its result."))));
}
function Result({ result }) {
  const plot2 = plotOf(result);
  const columns = result.columns.map(
    ({ name, type }, i) => [
      name,
      (row) => row[i] === null ? /* @__PURE__ */ h12("span", { class: "muted" }, "NULL") : text(row[i]),
      isNumeric(type) ? "number" : void 0
    ]
  );
  return /* @__PURE__ */ h12(Fragment10, null, /* @__PURE__ */ h12("h2", null, plural(result.rows.length, "row"), result.truncated && ", cut at the gateway's limit"), plot2 && /* @__PURE__ */ h12(Chart, { label: "The result as a chart", plot: plot2 }), /* @__PURE__ */ h12(Table, { rows: result.rows, columns, empty: "No rows." }));
}
function plotOf({ columns, rows: all }) {
  const up = columns.findIndex(({ type }, i) => i > 0 && isNumeric(type));
  const time2 = columns[0].type.startsWith("TIMESTAMP");
  const continuous = time2 || isNumeric(columns[0].type);
  if (up < 0 || all.length < 2 || !continuous && all.length > 60) return null;
  const across = (row) => time2 ? Date.parse(String(row[0]).replace(/Z?$/, "Z")) / 1e3 : Number(row[0]);
  const ordered = continuous ? all.filter((row) => row[0] !== null).sort((a, b) => across(a) - across(b)) : all;
  return {
    x: ordered.map((row, i) => continuous ? across(row) : i),
    series: [{ label: columns[up].name, values: ordered.map((row) => row[up] === null ? null : Number(row[up])) }],
    kind: continuous ? "line" : "bars",
    names: continuous ? void 0 : all.map((row) => text(row[0])),
    time: time2,
    format: columns[up].name.endsWith("_ns") ? duration : void 0
  };
}

// app/pages/Trace.tsx
import { Fragment as Fragment13, h as h15 } from "preact";

// app/analysis.ts
function placeName({ rank, service, node }) {
  return rank === null ? service ?? node ?? "unknown" : `rank ${rank}`;
}
function shares(analysis, key) {
  const totals = /* @__PURE__ */ new Map();
  for (const segment of analysis.critical_path) {
    totals.set(key(segment), (totals.get(key(segment)) ?? 0) + Number(segment.duration_ns));
  }
  return [...totals].sort((a, b) => b[1] - a[1]);
}

// app/timeline/layout.ts
function spanId(trace, span) {
  return trace.ids.slice(16 * span, 16 * span + 16);
}
function spanIndex(trace, id = "") {
  for (let at = id.length === 16 ? trace.ids.indexOf(id) : -1; at >= 0; at = trace.ids.indexOf(id, at + 1)) {
    if (at % 16 === 0) return at / 16;
  }
  return -1;
}
function layOut(trace) {
  const { start, duration: duration2, origins } = trace;
  const byOrigin = origins.map(() => []);
  let [from, to] = [0, 1];
  for (let span = 0; span < start.length; span++) {
    byOrigin[trace.origin[span]].push(span);
    from = Math.min(from, start[span]);
    to = Math.max(to, start[span] + duration2[span]);
  }
  for (const spans2 of byOrigin) spans2.sort((a, b) => start[a] - start[b] || duration2[b] - duration2[a]);
  const lane = origins.map((origin) => `${placeName(origin)}
${origin.node}`);
  const laneStart = /* @__PURE__ */ new Map();
  for (const [index, name] of lane.entries())
    laneStart.set(name, Math.min(laneStart.get(name) ?? to, start[byOrigin[index][0]]));
  const order = [...origins.keys()].sort(
    (a, b) => (origins[a].rank ?? -1) - (origins[b].rank ?? -1) || (laneStart.get(lane[a]) ?? 0) - (laneStart.get(lane[b]) ?? 0) || lane[a].localeCompare(lane[b]) || start[byOrigin[a][0]] - start[byOrigin[b][0]]
  );
  const rows2 = [];
  const rowOf = new Int32Array(start.length);
  for (const [position, origin] of order.entries()) {
    const top = rows2.length;
    const ends = [];
    for (const span of byOrigin[origin]) {
      let depth = ends.findIndex((end) => end <= start[span]);
      if (depth < 0) {
        depth = ends.length;
        rows2.push({
          place: origins[origin],
          first: depth === 0 && lane[origin] !== lane[order[position - 1]],
          spans: []
        });
      }
      ends[depth] = start[span] + duration2[span];
      rows2[top + depth].spans.push(span);
      rowOf[span] = top + depth;
    }
  }
  const path = trace.analysis.critical_path.map((segment, index) => {
    const at = Number(BigInt(segment.start_ns) - BigInt(trace.origin_ns));
    return { row: rowOf[trace.path_spans[index]], from: at, to: at + Number(segment.duration_ns), kind: segment.kind };
  });
  return { trace, rows: rows2, rowOf, path, from, to };
}
function firstAt(trace, row, time2) {
  let [low, high] = [0, row.spans.length];
  while (low < high) {
    const middle = low + high >> 1;
    const span = row.spans[middle];
    if (trace.start[span] + trace.duration[span] < time2) low = middle + 1;
    else high = middle;
  }
  return low;
}

// app/timeline/Questions.tsx
import { Fragment as Fragment11, h as h13 } from "preact";
function SpanDetails({ trace, span }) {
  const { trace_id, tenant } = trace.analysis;
  const id = spanId(trace, span);
  const recorded = String(BigInt(trace.origin_ns) + BigInt(trace.start[span]) - BigInt(trace.correction[span]));
  const stored = useLoad(
    () => get(`traces/${trace_id}`, { tenant, span: id, start_ns: recorded, limit: 1 }),
    id
  );
  const { service, node, rank } = trace.origins[trace.origin[span]];
  return /* @__PURE__ */ h13(
    Card,
    {
      title: "Span",
      aside: /* @__PURE__ */ h13("button", { type: "button", onClick: () => amend({ a: id }, true) }, "Compare with another span")
    },
    /* @__PURE__ */ h13(
      Facts,
      {
        of: [
          ["Name", trace.names[trace.name[span]]],
          ["Id", /* @__PURE__ */ h13("code", { key: "id" }, id)],
          ["Where", [service, node, rank === null ? null : `rank ${rank}`].filter(Boolean).join(" \xB7 ")],
          ["Recorded start", time(recorded, true)],
          ["Correction", `${count(trace.correction[span])} ns`],
          ["Duration", `${count(trace.duration[span])} ns`],
          ["Uncertainty", trace.uncertainty[span] < 0 ? "none declared" : `\xB1 ${count(trace.uncertainty[span])} ns`]
        ]
      }
    ),
    /* @__PURE__ */ h13(Loaded, { from: stored }, ({ spans: [found] }) => found?.span_id === id && /* @__PURE__ */ h13(
      Facts,
      {
        of: [
          ["Clock", `${found.ts_source}, ${found.clk_quality}`],
          ["Status", found.status],
          ...Object.entries(found.attributes ?? {}).map(([key, value]) => [key, text(value)])
        ]
      }
    ))
  );
}
function Order({ trace, a, b }) {
  const { trace_id, tenant } = trace.analysis;
  const ready = b >= 0 && a !== b;
  const query = { tenant, a: spanId(trace, a), b: spanId(trace, b) };
  const answer = useLoad(
    async () => ready ? get(`traces/${trace_id}/order`, query) : null,
    query
  );
  const name = (span) => /* @__PURE__ */ h13("strong", null, trace.names[trace.name[span]]);
  return /* @__PURE__ */ h13(
    Card,
    {
      title: "Which started first, and why?",
      aside: /* @__PURE__ */ h13("button", { type: "button", onClick: () => amend({ a: null }, true) }, "Close")
    },
    /* @__PURE__ */ h13(Loaded, { from: answer }, (found) => !found || !ready ? /* @__PURE__ */ h13(Empty, null, "Select a span to compare with ", name(a), ".") : /* @__PURE__ */ h13(Fragment11, null, /* @__PURE__ */ h13("p", null, name(a), " ", found.order === "unknown" ? "cannot be ordered against" : `started ${found.order}`, " ", name(b), ".", " ", /* @__PURE__ */ h13(
      Badge,
      {
        label: `${found.basis}: ${found.proof ? "proof" : "no proof"}`,
        tone: found.proof ? "good" : ""
      }
    )), /* @__PURE__ */ h13("p", { class: "muted" }, words(found.reason))))
  );
}
function WhatIf({ analysis }) {
  const replay = useAction();
  const [first] = analysis.findings;
  const start = first?.link ? ["link", first.link] : first?.rank != null ? ["rank", String(first.rank)] : ["operation", ""];
  const ask = ({ kind, target, speedup }) => {
    const change = {
      [kind]: kind === "rank" && /^\d+$/.test(target) ? Number(target) : target,
      speedup: Number(speedup)
    };
    replay.run(
      () => send("POST", `traces/${analysis.trace_id}/what-if`, { changes: [change] }, { tenant: analysis.tenant })
    );
  };
  return /* @__PURE__ */ h13(Card, { title: "What if" }, /* @__PURE__ */ h13(Form, { onSubmit: ask }, /* @__PURE__ */ h13("label", null, "Speed up the", /* @__PURE__ */ h13("select", { name: "kind" }, ["rank", "node", "operation", "link"].map((kind) => /* @__PURE__ */ h13("option", { key: kind, selected: kind === start[0] }, kind)))), /* @__PURE__ */ h13(Field, { label: "Named", name: "target", value: start[1] }), /* @__PURE__ */ h13(Field, { label: "By a factor of", name: "speedup", value: "2", size: 6 }), /* @__PURE__ */ h13("button", { type: "submit" }, "Replay")), /* @__PURE__ */ h13(Outcome, { of: replay }, (done) => `It would take ${duration(done.replayed_ns)} instead of ${duration(done.duration_ns)}, which saves ${duration(done.saved_ns)} (${percent(Number(done.saved_ns) / Number(done.duration_ns))}).`));
}

// app/timeline/TimelineView.tsx
import { Fragment as Fragment12, h as h14 } from "preact";
import { useEffect as useEffect4, useLayoutEffect as useLayoutEffect3, useMemo as useMemo2, useRef as useRef4, useState as useState4 } from "preact/hooks";

// app/timeline/paint.ts
var ROW = 18;
var AXIS = 24;
var GUTTER = 190;
var COLOURS = [
  "card",
  "line",
  "text",
  "muted",
  "hover",
  "work",
  "transfer",
  "wait",
  "preempted",
  "path",
  "bad",
  "accent"
];
function palette() {
  return Object.fromEntries(COLOURS.map((name) => [name, colour(name)]));
}
var x = (frame, time2) => GUTTER + (time2 - frame.from) / (frame.to - frame.from) * (frame.width - GUTTER);
var y = (frame, row) => AXIS + row * ROW - frame.scroll;
var clamp = (frame, at) => Math.max(GUTTER - 2, Math.min(frame.width + 2, at));
function paint(layout, frame) {
  const top = Math.floor(frame.scroll / ROW);
  const bottom = Math.min(layout.rows.length, top + Math.ceil(frame.height / ROW));
  for (let row = top; row < bottom; row++) spans(layout, frame, row);
  criticalPath(layout, frame, top, bottom);
  for (let row = top; row < bottom; row++) marks(layout, frame, row);
  edges(layout, frame, top, bottom);
  for (let row = top; row < bottom; row++) label(layout, frame, row, row === top);
  axis(frame);
}
function visible({ trace, rows: rows2 }, frame, row, draw) {
  const all = rows2[row].spans;
  let drawn = Number.NEGATIVE_INFINITY;
  for (let i = firstAt(trace, rows2[row], frame.from); i < all.length && trace.start[all[i]] <= frame.to; i++) {
    const left = clamp(frame, x(frame, trace.start[all[i]]));
    const right = Math.max(left + 1, clamp(frame, x(frame, trace.start[all[i]] + trace.duration[all[i]])));
    if (right < drawn + 1 && all[i] !== frame.selected) continue;
    draw(all[i], left, right);
    drawn = right;
  }
}
function spans(layout, frame, row) {
  const { pen, colours } = frame;
  const { trace } = layout;
  const at = y(frame, row) + 2;
  visible(layout, frame, row, (span, left, right) => {
    const wide = Math.max(1, right - left - 1);
    pen.fillStyle = trace.preempted[span] ? colours.preempted : trace.wait[span] < 0 ? colours.work : colours.transfer;
    pen.fillRect(left, at, wide, ROW - 3);
    if (trace.wait[span] > 0) {
      pen.fillStyle = colours.wait;
      pen.fillRect(
        left,
        at,
        Math.min(wide, clamp(frame, x(frame, trace.start[span] + trace.wait[span])) - left),
        ROW - 3
      );
    }
  });
}
function criticalPath({ path }, frame, top, bottom) {
  const { pen } = frame;
  pen.fillStyle = frame.colours.path;
  for (const [index, segment] of path.entries()) {
    if (segment.to < frame.from || segment.from > frame.to) continue;
    const left = clamp(frame, x(frame, segment.from));
    const before = Math.max(top - 1, Math.min(bottom, path[index - 1]?.row ?? segment.row));
    const here = Math.max(top - 1, Math.min(bottom, segment.row));
    const thick = segment.kind === "unobserved" ? 1 : 3;
    pen.fillRect(left, y(frame, here + 1) - thick, Math.max(1, clamp(frame, x(frame, segment.to)) - left), thick);
    pen.fillRect(left, y(frame, before + 1) - 1, 1, (here - before) * ROW);
  }
}
function marks(layout, frame, row) {
  const { pen, colours } = frame;
  const { trace } = layout;
  const at = y(frame, row);
  pen.fillStyle = colours.text;
  visible(layout, frame, row, (span, left, right) => {
    if (right - left > 34) pen.fillText(fit(trace.names[trace.name[span]], right - left - 8), left + 4, at + ROW / 2);
    const reach = x(frame, frame.from + trace.uncertainty[span]) - GUTTER;
    if (reach >= 2 && (right - left > reach || span === frame.selected)) {
      const middle = x(frame, trace.start[span]);
      pen.fillRect(middle - reach, at + 3, 2 * reach, 1);
      for (const end of [middle - reach, middle + reach]) pen.fillRect(end, at + 1, 1, 5);
    }
    if (span === frame.selected) {
      Object.assign(pen, { strokeStyle: colours.text, lineWidth: 2 });
      pen.strokeRect(left, at + 1, right - left, ROW - 2);
    }
  });
}
function edges({ trace, rowOf }, frame, top, bottom) {
  const { pen, colours } = frame;
  const point = (span, end) => [
    x(frame, trace.start[span] + (end ? trace.duration[span] : 0)),
    y(frame, rowOf[span] + 0.5)
  ];
  pen.lineWidth = 1;
  for (const edge of trace.edges) {
    const inverted = frame.raw ? edge.inverted_raw : edge.inverted_corrected;
    if (!inverted && !edge.inferred || rowOf[edge.to] < top || rowOf[edge.to] >= bottom) continue;
    const [toX, toY] = point(edge.to, edge.to_end);
    pen.strokeStyle = pen.fillStyle = inverted ? colours.bad : colours.muted;
    if (inverted) pen.fillText("\u25C0", toX - 4, toY);
    if (inverted && edge.to !== frame.selected) continue;
    pen.setLineDash(edge.inferred ? [3, 3] : []);
    pen.beginPath();
    pen.moveTo(...point(edge.from, edge.from_end));
    pen.lineTo(toX, toY);
    pen.stroke();
  }
  pen.setLineDash([]);
}
function label({ rows: rows2 }, frame, row, topmost) {
  const { pen, colours } = frame;
  const { place, first } = rows2[row];
  const at = y(frame, row);
  const culprit = frame.isCulprit(place);
  pen.fillStyle = culprit ? colours.hover : colours.card;
  pen.fillRect(0, at, GUTTER - 2, ROW + 1);
  pen.fillStyle = colours.path;
  if (culprit) pen.fillRect(0, at, 3, ROW + 1);
  pen.fillStyle = colours.line;
  if (first) pen.fillRect(0, at, frame.width, 1);
  if (!first && !topmost) return;
  const name = fit(placeName(place), GUTTER - 16);
  pen.fillStyle = culprit ? colours.bad : colours.text;
  pen.fillText(name, 8, at + ROW / 2 + 1);
  const used = 16 + pen.measureText(name).width;
  pen.fillStyle = colours.muted;
  if (GUTTER - used > 40) pen.fillText(fit(place.node ?? "", GUTTER - used - 4), used, at + ROW / 2 + 1);
}
function axis(frame) {
  const { pen, colours } = frame;
  pen.fillStyle = colours.card;
  pen.fillRect(0, 0, frame.width, AXIS);
  const rough = Math.max(1, (frame.to - frame.from) * 110 / (frame.width - GUTTER));
  const power = 10 ** Math.floor(Math.log10(rough));
  const step = ([1, 2, 5].find((each) => each * power >= rough) ?? 10) * power;
  const base = Math.abs(frame.from) > 50 * step ? Math.ceil(frame.from / step) * step : 0;
  pen.fillStyle = colours.muted;
  pen.fillText(
    base ? `from ${base.toLocaleString("en-US")} ns` : frame.raw ? "Raw time" : "Corrected time",
    8,
    AXIS / 2
  );
  for (let tick = Math.ceil(frame.from / step) * step; x(frame, tick) < frame.width - 40; tick += step) {
    pen.fillRect(x(frame, tick), AXIS - 8, 1, 8);
    pen.fillText(tick === base ? "0" : duration(tick - base), x(frame, tick) + 4, AXIS / 2);
  }
}
function fit(name, pixels) {
  const room = Math.floor(pixels / 6);
  return name.length <= room ? name : `${name.slice(0, Math.max(0, room - 1))}\u2026`;
}

// app/timeline/TimelineView.tsx
var HELP = "Drag or A and D to pan. Ctrl and the wheel, or W and S, to zoom; 0 to fit. Click or use the arrow keys to select.";
var LEGEND = [
  ["Work", "var(--work)"],
  ["Waiting for others", "var(--wait)"],
  ["Transfer", "var(--transfer)"],
  ["Preempted", "var(--preempted)"],
  ["Critical path", "linear-gradient(transparent 65%, var(--path) 0)"]
];
function TimelineView({ layout, raw, selected, isCulprit, onSelect }) {
  const { trace, rows: rows2, rowOf } = layout;
  const box = useRef4(null);
  const canvas = useRef4(null);
  const drag = useRef4();
  const [zoomed, setZoomed] = useState4();
  const [scroll, setScroll] = useState4(0);
  const [hovered, setHovered] = useState4(-1);
  const theme = useEvent("theme");
  useEvent("resize");
  const colours = useMemo2(palette, [theme]);
  const margin = (layout.to - layout.from) * 5e-3;
  const [from, to] = zoomed ?? [layout.from - margin, layout.to + margin];
  const full = AXIS + rows2.length * ROW + 4;
  const height = Math.min(full, Math.max(320, innerHeight - 370));
  useLayoutEffect3(() => {
    const element = canvas.current;
    paint(layout, {
      pen: prepare(element, height),
      colours,
      width: element.clientWidth,
      height,
      scroll,
      from,
      to,
      selected,
      raw,
      isCulprit
    });
  });
  useEffect4(() => {
    const row = selected >= 0 ? rowOf[selected] : rows2.findIndex(({ place }) => isCulprit(place));
    if (row >= 0 && (row * ROW < scroll || AXIS + (row + 1) * ROW > scroll + height))
      box.current?.scrollTo(0, (row - Math.floor(height / 2 / ROW)) * ROW);
    if (selected >= 0 && (trace.start[selected] > to || trace.start[selected] + trace.duration[selected] < from))
      pan(trace.start[selected] - (from + to) / 2);
  }, [selected]);
  const perPixel = () => (to - from) / (canvas.current.clientWidth - GUTTER);
  const timeAt = (event) => from + (event.offsetX - GUTTER) * perPixel();
  const pan = (by) => setZoomed((now = [from, to]) => [now[0] + by, now[1] + by]);
  const zoom = (factor, around = selected >= 0 ? Math.max(from, trace.start[selected]) : (from + to) / 2) => {
    const scale = Math.max(factor, 10 / (to - from));
    setZoomed(
      (to - from) * scale > 2 * (layout.to - layout.from) ? void 0 : [around - (around - from) * scale, around + (to - around) * scale]
    );
  };
  const spanAt = (event) => {
    const row = rows2[Math.floor((event.offsetY - AXIS + scroll) / ROW)];
    const span = row && event.offsetX > GUTTER && event.offsetY > AXIS ? row.spans[firstAt(trace, row, timeAt(event) - 2 * perPixel())] : void 0;
    return span !== void 0 && trace.start[span] <= timeAt(event) + 2 * perPixel() ? span : -1;
  };
  const step = (down, along) => {
    const current = selected >= 0 ? selected : trace.path_spans[0];
    const row = rows2[rowOf[current] + down] ?? rows2[rowOf[current]];
    const place = down ? firstAt(trace, row, trace.start[current] + 1) : row.spans.indexOf(current) + along;
    onSelect(selected < 0 ? current : row.spans[Math.max(0, Math.min(row.spans.length - 1, place))]);
  };
  const keys = {
    a: () => pan((from - to) / 8),
    d: () => pan((to - from) / 8),
    w: () => zoom(1 / 1.5),
    s: () => zoom(1.5),
    0: () => setZoomed(void 0),
    ArrowLeft: () => step(0, -1),
    ArrowRight: () => step(0, 1),
    ArrowUp: () => step(-1, 0),
    ArrowDown: () => step(1, 0),
    Escape: () => onSelect(-1)
  };
  const shown = hovered >= 0 ? hovered : selected;
  return /* @__PURE__ */ h14(Fragment12, null, /* @__PURE__ */ h14("div", { class: "row spread" }, /* @__PURE__ */ h14("div", { class: "row" }, /* @__PURE__ */ h14(Legend, { of: LEGEND }), /* @__PURE__ */ h14("div", { class: "legend" }, /* @__PURE__ */ h14("span", null, "\u251C\u2524 Uncertainty"), /* @__PURE__ */ h14("span", null, /* @__PURE__ */ h14("span", { class: "error" }, "\u25C0"), " Inverted edge"), /* @__PURE__ */ h14("span", null, "\u2504 Inferred edge"))), /* @__PURE__ */ h14("div", { class: "row" }, /* @__PURE__ */ h14("button", { type: "button", "aria-label": "Zoom in", onClick: keys.w }, "+"), /* @__PURE__ */ h14("button", { type: "button", "aria-label": "Zoom out", onClick: keys.s }, "\u2212"), /* @__PURE__ */ h14("button", { type: "button", onClick: keys[0] }, "Fit"))), /* @__PURE__ */ h14(
    "div",
    {
      class: "timeline",
      ref: box,
      style: { height: `${height + 2}px` },
      onScroll: ({ currentTarget }) => setScroll(currentTarget.scrollTop)
    },
    /* @__PURE__ */ h14("div", { style: { height: `${full}px` } }, /* @__PURE__ */ h14(
      "canvas",
      {
        ref: canvas,
        tabIndex: 0,
        "aria-label": `Timeline. ${HELP}`,
        style: { height: `${height}px` },
        onKeyDown: (event) => {
          if (event.ctrlKey || event.metaKey || event.altKey || !Object.hasOwn(keys, event.key)) return;
          event.preventDefault();
          keys[event.key]();
        },
        onWheel: (event) => {
          if (event.ctrlKey || event.metaKey) zoom(1.004 ** event.deltaY, timeAt(event));
          else if (Math.abs(event.deltaX) > Math.abs(event.deltaY)) pan(event.deltaX * perPixel());
          else return;
          event.preventDefault();
        },
        onPointerDown: (event) => {
          event.currentTarget.setPointerCapture(event.pointerId);
          drag.current = { x: event.clientX, y: event.clientY, moved: false };
        },
        onPointerMove: (event) => {
          const last = drag.current;
          if (!last) setHovered(spanAt(event));
          else if (last.moved || Math.hypot(event.clientX - last.x, event.clientY - last.y) > 3) {
            pan((last.x - event.clientX) * perPixel());
            box.current?.scrollBy(0, last.y - event.clientY);
            drag.current = { x: event.clientX, y: event.clientY, moved: true };
          }
        },
        onPointerUp: (event) => {
          if (!drag.current?.moved) onSelect(spanAt(event));
          drag.current = void 0;
        },
        onPointerLeave: () => setHovered(-1)
      }
    ))
  ), /* @__PURE__ */ h14("p", { class: "status", "aria-live": "polite" }, shown < 0 ? HELP : `${trace.names[trace.name[shown]]} \xB7 ${placeName(trace.origins[trace.origin[shown]])} \xB7 ${duration(trace.duration[shown])}${trace.wait[shown] > 0 ? `, of which ${duration(trace.wait[shown])} waiting` : ""}`));
}

// app/pages/Trace.tsx
function Trace({ route: { id, query } }) {
  const raw = query.time === "raw";
  const path = `traces/${encodeURIComponent(id)}`;
  const asked = { tenant: query.tenant, time: raw ? "raw" : null };
  const loaded = useLoad(async () => ({ layout: layOut(await get(`${path}/timeline`, asked)), raw }), asked);
  const download = useAction();
  const controls = /* @__PURE__ */ h15("div", { class: "row" }, /* @__PURE__ */ h15("label", { class: "row" }, /* @__PURE__ */ h15("input", { type: "checkbox", checked: !raw, onChange: () => amend({ time: raw ? null : "raw" }) }), "Correct the clocks"), /* @__PURE__ */ h15(
    "button",
    {
      type: "button",
      onClick: () => download.run(async () => save(await call(`${path}/perfetto`, asked), `${id}.json`))
    },
    "Export for Perfetto"
  ), /* @__PURE__ */ h15(Outcome, { of: download }));
  return /* @__PURE__ */ h15(Loaded, { from: loaded }, (data) => /* @__PURE__ */ h15(Whole, { ...data, query, controls }));
}
function Whole(props) {
  const { layout, raw, query } = props;
  const { trace } = layout;
  const { analysis } = trace;
  const [selected, compared] = [spanIndex(trace, query.span), spanIndex(trace, query.a)];
  const isCulprit = (place) => analysis.findings.slice(0, 8).some(({ rank, node }) => rank !== null ? rank === place.rank : node !== null && node === place.node);
  const total = Number(analysis.duration_ns) || 1;
  return /* @__PURE__ */ h15(Fragment13, null, /* @__PURE__ */ h15(Verdict, { analysis }), /* @__PURE__ */ h15(Card, null, /* @__PURE__ */ h15("div", { class: "row spread" }, /* @__PURE__ */ h15("p", null, clockSentence(analysis, raw)), props.controls), /* @__PURE__ */ h15(
    TimelineView,
    {
      layout,
      raw,
      selected,
      isCulprit,
      onSelect: (span) => amend({ span: span < 0 ? null : spanId(trace, span) }, true)
    }
  )), compared >= 0 && /* @__PURE__ */ h15(Order, { trace, a: compared, b: selected }), /* @__PURE__ */ h15("div", { class: "columns" }, selected >= 0 && /* @__PURE__ */ h15(SpanDetails, { trace, span: selected }), /* @__PURE__ */ h15(Card, { title: "Critical path" }, /* @__PURE__ */ h15(
    Table,
    {
      rows: shares(analysis, (segment) => `${segment.name} \xB7 ${placeName(segment)} \xB7 ${segment.kind}`).slice(
        0,
        8
      ),
      empty: "The trace has no length.",
      columns: [
        ["Operation", ([name]) => name, "prose"],
        ["Time", ([, ns]) => duration(ns), "number"],
        ["Share", ([, ns]) => percent(ns / total), "number"]
      ]
    }
  )), /* @__PURE__ */ h15(WhatIf, { analysis }), analysis.clocks.length > 1 && /* @__PURE__ */ h15(Card, { title: `Clock offsets from ${analysis.clocks[0].reference}` }, /* @__PURE__ */ h15(
    Table,
    {
      rows: analysis.clocks.toSorted((a, b) => Math.abs(Number(b.offset_ns)) - Math.abs(Number(a.offset_ns))).slice(0, 8),
      empty: "",
      columns: [
        ["Node", (clock) => clock.node],
        ["Offset", (clock) => duration(clock.offset_ns), "number"],
        ["Proven at least", (clock) => duration(clock.offset_min_ns), "number"],
        ["At most", (clock) => duration(clock.offset_max_ns), "number"]
      ]
    }
  ))));
}
function Verdict({ analysis }) {
  const places = shares(analysis, placeName);
  const [where, ns] = (places.length > 1 ? places : shares(analysis, (segment) => segment.name))[0] ?? [];
  const { diagnosis, findings } = analysis;
  return /* @__PURE__ */ h15(Fragment13, null, /* @__PURE__ */ h15("div", null, /* @__PURE__ */ h15("h1", null, analysis.name || "The trace", " took ", duration(analysis.duration_ns), ns ? `; ${percent(ns / Number(analysis.duration_ns))} of its critical path is ${places.length > 1 ? "on" : "in"} ${where}` : "", "."), /* @__PURE__ */ h15("p", { class: "muted" }, /* @__PURE__ */ h15("code", null, analysis.trace_id), " \xB7 ", time(analysis.start_ns), " UTC \xB7 ", plural(analysis.span_count, "span"), " \xB7 tenant ", analysis.tenant)), diagnosis && /* @__PURE__ */ h15("div", { class: "finding" }, /* @__PURE__ */ h15(Badge, { label: diagnosis.cause, tone: "bad" }), /* @__PURE__ */ h15("p", null, diagnosis.summary, " ", /* @__PURE__ */ h15("a", { href: href("incidents", analysis.trace_id, { tenant: analysis.tenant }) }, "See the evidence"))), findings.slice(0, 5).map((finding) => /* @__PURE__ */ h15("div", { class: "finding", key: finding.summary }, /* @__PURE__ */ h15(Badge, { label: finding.type, tone: "bad" }), /* @__PURE__ */ h15("p", null, finding.summary, " ", /* @__PURE__ */ h15("span", { class: "muted" }, "(", finding.confidence, ")")))), findings.length > 5 && /* @__PURE__ */ h15("p", { class: "muted" }, "And ", plural(findings.length - 5, "smaller finding"), "."), analysis.gaps.map((gap) => /* @__PURE__ */ h15("div", { class: "finding", key: gap.summary }, /* @__PURE__ */ h15(Badge, { label: "partial" }), /* @__PURE__ */ h15("p", null, gap.summary))));
}
function clockSentence({ inversions, critical_path, duration_ns, clocks }, raw) {
  if (raw) return `Times are as recorded: ${plural(inversions.raw, "effect")} before the cause.`;
  if (clocks.length === 1) return "One host's clock timed all of it.";
  const trusted = critical_path.reduce((sum2, segment) => sum2 + (segment.trusted ? Number(segment.duration_ns) : 0), 0);
  const mended = inversions.raw ? `Correcting the clocks leaves ${count(inversions.corrected)} of ${plural(inversions.raw, "inversion")}.` : "No effect comes before its cause.";
  return `${mended} ${percent(trusted / (Number(duration_ns) || 1))} of the path is on trusted clocks.`;
}

// app/main.tsx
var PAGES = new Map(
  Object.entries({
    overview: Overview,
    search: Search,
    jobs: Jobs,
    incidents: Incidents,
    clocks: Clocks,
    fabric: Fabric,
    policies: Policies,
    sql: Sql,
    trace: Trace
  })
);
var title = (page) => page === "sql" ? "SQL" : words(page);
function mayOpen({ role }, page) {
  return role === "operator" || role === "network" === (page === "fabric");
}
function App() {
  useEvent("hashchange");
  const session = useLoad(() => get("whoami"), useEvent("signedout"));
  const signIn = (token) => {
    setToken(token);
    session.reload();
  };
  if (session.error instanceof ApiError && [401, 403].includes(session.error.status))
    return /* @__PURE__ */ h16(SignIn, { onToken: signIn });
  return /* @__PURE__ */ h16(Loaded, { from: session }, (caller) => /* @__PURE__ */ h16(Shell, { caller, onSignOut: () => signIn("") }));
}
function SignIn({ onToken }) {
  return /* @__PURE__ */ h16("div", { class: "narrow" }, /* @__PURE__ */ h16(Card, { title: "Sign in to TempoTrace" }, /* @__PURE__ */ h16(Form, { onSubmit: ({ token }) => onToken(token) }, /* @__PURE__ */ h16("label", null, "Token", /* @__PURE__ */ h16("input", { name: "token", type: "password", size: 28, pattern: "\\s*[!-~]+\\s*", autocomplete: "off", required: true })), /* @__PURE__ */ h16("button", { type: "submit", class: "primary" }, "Sign in")), hasToken() ? /* @__PURE__ */ h16("p", { class: "error", role: "alert" }, "The gateway did not accept that token.") : /* @__PURE__ */ h16("p", { class: "muted" }, "It is kept in this tab only.")));
}
function Shell({ caller, onSignOut }) {
  const route = currentRoute();
  const page = route.page === "overview" && caller.role === "network" ? "fabric" : route.page;
  const main = useRef5(null);
  const view = `${page}/${route.id}`;
  useEffect5(() => {
    document.title = `${title(view.split("/")[0])} \xB7 TempoTrace`;
    main.current?.focus({ preventScroll: true });
    scrollTo(0, 0);
  }, [view]);
  return /* @__PURE__ */ h16(Fragment14, null, /* @__PURE__ */ h16("header", null, /* @__PURE__ */ h16("a", { class: "brand", href: href("overview") }, /* @__PURE__ */ h16("img", { src: "assets/icon.svg", width: "20", height: "20", alt: "" }), "TempoTrace"), /* @__PURE__ */ h16("nav", null, [...PAGES.keys()].filter((each) => each !== "trace" && mayOpen(caller, each)).map((each) => /* @__PURE__ */ h16("a", { key: each, href: href(each), "aria-current": each === page ? "page" : void 0 }, title(each)))), /* @__PURE__ */ h16("div", { class: "row" }, hasToken() && /* @__PURE__ */ h16("span", { class: "muted" }, words(caller.role), " ", caller.tenant), /* @__PURE__ */ h16("button", { type: "button", onClick: switchTheme }, "Light / dark"), hasToken() && /* @__PURE__ */ h16("button", { type: "button", onClick: onSignOut }, "Sign out"))), /* @__PURE__ */ h16("main", { ref: main, tabIndex: -1 }, caller.role !== "network" && /* @__PURE__ */ h16(DropZone, null), /* @__PURE__ */ h16(Page, { key: view, route: { ...route, page }, caller })));
}
function Page(props) {
  const [error] = useErrorBoundary(console.error);
  const Content = PAGES.get(props.route.page);
  if (error)
    return /* @__PURE__ */ h16("p", { class: "error", role: "alert" }, "This page failed: ", String(error));
  if (!Content) return /* @__PURE__ */ h16(Empty, null, "There is no such page.");
  return mayOpen(props.caller, props.route.page) ? /* @__PURE__ */ h16(Content, { ...props }) : /* @__PURE__ */ h16(Empty, null, "Your token's role cannot open this page.");
}
var dark = matchMedia("(prefers-color-scheme: dark)");
function applyTheme() {
  document.documentElement.dataset.theme = localStorage.getItem("theme") ?? (dark.matches ? "dark" : "light");
  dispatchEvent(new Event("theme"));
}
function switchTheme() {
  localStorage.setItem("theme", document.documentElement.dataset.theme === "dark" ? "light" : "dark");
  applyTheme();
}
dark.onchange = applyTheme;
applyTheme();
render(/* @__PURE__ */ h16(App, null), document.getElementById("app"));
