/** Imports trace files that are dropped on any page, or chosen. */
import { h, type VNode } from "preact";
import { useEffect } from "preact/hooks";
import { send } from "./api";
import { plural } from "./format";
import { Card, Outcome } from "./parts";
import { href, useAction } from "./state";

interface Imported {
  span_count: number;
  trace_count: number;
  trace_ids: string[];
  errors: string[];
  notes: string[];
}

export function ChooseFiles(): VNode {
  return (
    <label class="row muted">
      Drop trace files here, or
      <input
        type="file"
        multiple
        onChange={({ currentTarget }) => dispatchEvent(new CustomEvent("files", { detail: currentTarget.files }))}
      />
    </label>
  );
}

export function DropZone(): VNode | null {
  const upload = useAction<Imported | undefined>();
  // Run only sets state.
  useEffect(() => {
    const listening = new AbortController();
    const take = (files?: FileList) => {
      const form = new FormData();
      for (const file of files ?? []) form.append("file", file);
      if (files?.length)
        upload.run(() => send<Imported>("POST", "import", form).finally(() => dispatchEvent(new Event("imported"))));
    };
    const drag = (event: DragEvent) => {
      if (!event.dataTransfer?.types.includes("Files")) return;
      event.preventDefault();
      document.body.classList.toggle("dropping", event.type === "dragover");
      if (event.type === "drop") take(event.dataTransfer.files);
    };
    for (const name of ["dragover", "dragleave", "drop"] as const) addEventListener(name, drag, listening);
    addEventListener("files", (event) => take((event as CustomEvent<FileList>).detail), listening);
    return () => listening.abort();
  }, []);
  if (!upload.busy && !upload.error && !upload.result) return null;
  return (
    <Card
      title="Import"
      aside={
        <button type="button" onClick={() => upload.run(async () => undefined)}>
          Close
        </button>
      }
    >
      <Outcome of={upload}>
        {(done) =>
          done && [
            <p key="count">
              Imported {plural(done.span_count, "span")} in {plural(done.trace_count, "trace")}.
            </p>,
            <p key="ids" class="row">
              {done.trace_ids.map((id) => (
                <a key={id} href={href("trace", id)}>
                  <code>{id}</code>
                </a>
              ))}
            </p>,
            done.errors.map((message) => (
              <p key={message} class="error">
                {message}
              </p>
            )),
            done.notes.map((message) => (
              <p key={message} class="muted">
                {message}
              </p>
            )),
          ]
        }
      </Outcome>
    </Card>
  );
}
