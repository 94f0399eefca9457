/** Calls to the gateway. The token lives in this tab only, and never in a URL. */

/** An integer that may be past 2^53 comes as text. */
export type Wide = number | string;

export interface SqlResult {
  columns: { name: string; type: string }[];
  rows: unknown[][];
  truncated: boolean;
}

export type Query = Record<string, Wide | null | undefined>;

export class ApiError extends Error {
  constructor(
    readonly status: number,
    message: string,
    readonly body?: unknown,
  ) {
    super(message);
  }
}

export function setToken(token: string): void {
  sessionStorage.setItem("token", token);
}

export function hasToken(): boolean {
  return Boolean(sessionStorage.getItem("token"));
}

export function queryString(query: Query): string {
  const given = Object.entries(query).filter(([, value]) => (value ?? "") !== "");
  return given.length ? `?${new URLSearchParams(given.map(([key, value]) => [key, String(value)]))}` : "";
}

export async function call(path: string, query: Query = {}, init: RequestInit = {}): Promise<Response> {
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

export async function get<T>(path: string, query: Query = {}): Promise<T> {
  return (await call(path, query)).json();
}

export async function send<T>(method: string, path: string, body: unknown, query: Query = {}): Promise<T> {
  const ready = typeof body === "string" || body instanceof FormData;
  return (await call(path, query, { method, body: ready ? body : JSON.stringify(body) })).json();
}

export async function rows<T>(sql: string, tenant?: Wide): Promise<T[]> {
  const result = await send<SqlResult>("POST", "sql", { sql }, { tenant });
  return result.rows.map((row) => Object.fromEntries(result.columns.map(({ name }, i) => [name, row[i]])) as T);
}

/** Users' text as a SQL literal. */
export function literal(text: string): string {
  return `'${text.replaceAll("'", "''")}'`;
}

export async function save(response: Response, name: string): Promise<void> {
  const link = document.createElement("a");
  link.href = URL.createObjectURL(await response.blob());
  link.download = name;
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}
