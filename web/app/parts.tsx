/** The pieces that every page is made of. */
import { type ComponentChildren, Fragment, h, type VNode } from "preact";
import { count, words } from "./format";
import type { Action, Loading } from "./state";

const MOST_ROWS = 1000;

export function Card(props: { title?: string; aside?: ComponentChildren; children: ComponentChildren }): VNode {
  return (
    <section aria-label={props.title}>
      {props.title && (
        <div class="row spread">
          <h2>{props.title}</h2>
          {props.aside}
        </div>
      )}
      {props.children}
    </section>
  );
}

export function Empty(props: { children: ComponentChildren }): VNode {
  return <p class="state">{props.children}</p>;
}

export function Loaded<T>({ from, children }: { from: Loading<T>; children: (data: T) => ComponentChildren }): VNode {
  if (from.error) {
    return (
      <div class="state" role="alert">
        <p class="error">{from.error.message}</p>
        <button type="button" onClick={from.reload}>
          Try again
        </button>
      </div>
    );
  }
  return from.data === undefined ? (
    <p class="state" role="status">
      Loading…
    </p>
  ) : (
    <Fragment key="data">{children(from.data)}</Fragment>
  );
}

export function Outcome<T>({
  of,
  children,
}: {
  of: Action<T>;
  children?: (result: T) => ComponentChildren;
}): VNode | null {
  if (of.error)
    return (
      <p class="error" role="alert">
        {of.error.message}
      </p>
    );
  if (of.busy)
    return (
      <p class="muted" role="status">
        Working…
      </p>
    );
  return of.result === undefined || !children ? null : <div role="status">{children(of.result)}</div>;
}

/** A heading, a cell, and the cell's style. */
export type Column<T> = [string, (row: T) => ComponentChildren, ("number" | "prose")?];

export function Table<T>(props: { rows: T[]; columns: Column<T>[]; empty: string }): VNode {
  if (!props.rows.length) return <Empty>{props.empty}</Empty>;
  return (
    <div class="scroll">
      <table>
        <thead>
          <tr>
            {props.columns.map(([name, , style]) => (
              <th key={name} class={style}>
                {name}
              </th>
            ))}
          </tr>
        </thead>
        <tbody>
          {props.rows.slice(0, MOST_ROWS).map((row, index) => (
            <tr key={index}>
              {props.columns.map(([name, cell, style]) => (
                <td key={name} class={style}>
                  {cell(row)}
                </td>
              ))}
            </tr>
          ))}
        </tbody>
      </table>
      {props.rows.length > MOST_ROWS && (
        <Empty>
          The first {count(MOST_ROWS)} of {count(props.rows.length)} rows.
        </Empty>
      )}
    </div>
  );
}

export function Facts({ of }: { of: [string, ComponentChildren][] }): VNode {
  return (
    <dl>
      {of.map(([name, value]) => (
        <Fragment key={name}>
          <dt>{name}</dt>
          <dd>{value}</dd>
        </Fragment>
      ))}
    </dl>
  );
}

export function Badge({ label, tone = "" }: { label: string; tone?: "good" | "bad" | "" }): VNode {
  return <span class={`badge ${tone}`}>{words(label)}</span>;
}

/** Each entry is a name and a CSS background. */
export function Legend({ of }: { of: [string, string][] }): VNode {
  return (
    <div class="legend">
      {of.map(([name, background]) => (
        <span key={name}>
          <i style={{ background }} />
          {name}
        </span>
      ))}
    </div>
  );
}

export function Form(props: {
  onSubmit: (values: Record<string, string>, form: FormData) => void;
  children: ComponentChildren;
}): VNode {
  return (
    <form
      class="fields"
      onSubmit={(event) => {
        event.preventDefault();
        const form = new FormData(event.currentTarget, event.submitter);
        props.onSubmit(Object.fromEntries([...form].map(([key, value]) => [key, String(value).trim()])), form);
      }}
    >
      {props.children}
    </form>
  );
}

export function Field(props: { label: string; name: string; value?: string; hint?: string; size?: number }): VNode {
  return (
    <label>
      {props.label}
      <input
        name={props.name}
        defaultValue={props.value}
        key={props.value}
        placeholder={props.hint}
        size={props.size ?? 14}
      />
    </label>
  );
}
