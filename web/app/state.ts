import { useEffect, useState } from "preact/hooks";
import { type Query, queryString } from "./api";

/** A view's URL, as in #/trace/ID?time=raw. */
export interface Route {
  page: string;
  id: string;
  query: Record<string, string>;
}

export interface Caller {
  role: "operator" | "tenant" | "network";
  tenant: number | null;
}

export interface PageProps {
  route: Route;
  caller: Caller;
}

export function href(page: string, id = "", query: Query = {}): string {
  return `#/${page}${id && `/${encodeURIComponent(id)}`}${queryString(query)}`;
}

export function currentRoute(): Route {
  const [path, search] = location.hash.slice(2).split(/\?(.*)/s);
  const [page, id = ""] = path.split("/");
  const decoded = new URLSearchParams(`id=${id.replaceAll("+", "%2B")}`).get("id") ?? "";
  return { page: page || "overview", id: decoded, query: Object.fromEntries(new URLSearchParams(search)) };
}

/** Changes part of this view's URL. A replaced one leaves no step for the Back button. */
export function amend(change: Query, replace = false): void {
  const { page, id, query } = currentRoute();
  location[replace ? "replace" : "assign"](href(page, id, { ...query, ...change }));
}

/** A number that rises with each such event. */
export function useEvent(name: string): number {
  const [seen, setSeen] = useState(0);
  useEffect(() => {
    const listener = () => setSeen((before) => before + 1);
    addEventListener(name, listener);
    return () => removeEventListener(name, listener);
  }, [name]);
  return seen;
}

export interface Loading<T> {
  data?: T;
  error?: Error;
  busy: boolean;
  reload: () => void;
}

/** Loads again when the key changes, and keeps the old data on show meanwhile. */
export function useLoad<T>(load: () => Promise<T>, key: unknown = "", everyMs = 0): Loading<T> {
  const [state, setState] = useState<Omit<Loading<T>, "reload">>({ busy: true });
  const [round, setRound] = useState(0);
  const reload = () => setRound((before) => before + 1);
  // The key stands for all that load uses.
  useEffect(() => {
    let wanted = true;
    let timer = 0;
    setState(({ data }) => ({ data, busy: true }));
    load()
      .then(
        (data) => ({ data }),
        (error: Error) => ({ error }),
      )
      .then((outcome) => {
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

export interface Action<T> {
  result?: T;
  error?: Error;
  busy: boolean;
  run: (work: () => Promise<T>) => void;
}

export function useAction<T>(): Action<T> {
  const [state, setState] = useState<Omit<Action<T>, "run">>({ busy: false });
  const run = (work: () => Promise<T>) => {
    setState({ busy: true });
    work().then(
      (result) => setState({ result, busy: false }),
      (error: Error) => setState({ error, busy: false }),
    );
  };
  return { ...state, run };
}
