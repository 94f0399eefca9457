import { Fragment, h, render, type VNode } from "preact";
import { useEffect, useErrorBoundary, useRef } from "preact/hooks";
import { ApiError, get, hasToken, setToken } from "./api";
import { words } from "./format";
import { Clocks } from "./pages/Clocks";
import { Fabric } from "./pages/Fabric";
import { Incidents } from "./pages/Incidents";
import { Jobs } from "./pages/Jobs";
import { Overview } from "./pages/Overview";
import { Policies } from "./pages/Policies";
import { Search } from "./pages/Search";
import { Sql } from "./pages/Sql";
import { Trace } from "./pages/Trace";
import { Card, Empty, Form, Loaded } from "./parts";
import { type Caller, currentRoute, href, type PageProps, useEvent, useLoad } from "./state";
import { DropZone } from "./Upload";

const PAGES = new Map<string, (props: PageProps) => VNode>(
  Object.entries({
    overview: Overview,
    search: Search,
    jobs: Jobs,
    incidents: Incidents,
    clocks: Clocks,
    fabric: Fabric,
    policies: Policies,
    sql: Sql,
    trace: Trace,
  }),
);

const title = (page: string): string => (page === "sql" ? "SQL" : words(page));

function mayOpen({ role }: Caller, page: string): boolean {
  return role === "operator" || (role === "network") === (page === "fabric");
}

function App(): VNode {
  useEvent("hashchange");
  const session = useLoad(() => get<Caller>("whoami"), useEvent("signedout"));
  const signIn = (token: string) => {
    setToken(token);
    session.reload();
  };
  if (session.error instanceof ApiError && [401, 403].includes(session.error.status))
    return <SignIn onToken={signIn} />;
  return <Loaded from={session}>{(caller) => <Shell caller={caller} onSignOut={() => signIn("")} />}</Loaded>;
}

function SignIn({ onToken }: { onToken: (token: string) => void }): VNode {
  return (
    <div class="narrow">
      <Card title="Sign in to TempoTrace">
        <Form onSubmit={({ token }) => onToken(token)}>
          <label>
            Token
            <input name="token" type="password" size={28} pattern="\s*[!-~]+\s*" autocomplete="off" required />
          </label>
          <button type="submit" class="primary">
            Sign in
          </button>
        </Form>
        {hasToken() ? (
          <p class="error" role="alert">
            The gateway did not accept that token.
          </p>
        ) : (
          <p class="muted">It is kept in this tab only.</p>
        )}
      </Card>
    </div>
  );
}

function Shell({ caller, onSignOut }: { caller: Caller; onSignOut: () => void }): VNode {
  const route = currentRoute();
  const page = route.page === "overview" && caller.role === "network" ? "fabric" : route.page;
  const main = useRef<HTMLElement>(null);
  const view = `${page}/${route.id}`;
  useEffect(() => {
    document.title = `${title(view.split("/")[0])} · TempoTrace`;
    main.current?.focus({ preventScroll: true });
    scrollTo(0, 0);
  }, [view]);
  return (
    <>
      <header>
        <a class="brand" href={href("overview")}>
          <img src="assets/icon.svg" width="20" height="20" alt="" />
          TempoTrace
        </a>
        <nav>
          {[...PAGES.keys()]
            .filter((each) => each !== "trace" && mayOpen(caller, each))
            .map((each) => (
              <a key={each} href={href(each)} aria-current={each === page ? "page" : undefined}>
                {title(each)}
              </a>
            ))}
        </nav>
        <div class="row">
          {hasToken() && (
            <span class="muted">
              {words(caller.role)} {caller.tenant}
            </span>
          )}
          <button type="button" onClick={switchTheme}>
            Light / dark
          </button>
          {hasToken() && (
            <button type="button" onClick={onSignOut}>
              Sign out
            </button>
          )}
        </div>
      </header>
      <main ref={main} tabIndex={-1}>
        {caller.role !== "network" && <DropZone />}
        <Page key={view} route={{ ...route, page }} caller={caller} />
      </main>
    </>
  );
}

function Page(props: PageProps): VNode {
  const [error] = useErrorBoundary(console.error);
  const Content = PAGES.get(props.route.page);
  if (error)
    return (
      <p class="error" role="alert">
        This page failed: {String(error)}
      </p>
    );
  if (!Content) return <Empty>There is no such page.</Empty>;
  return mayOpen(props.caller, props.route.page) ? (
    <Content {...props} />
  ) : (
    <Empty>Your token's role cannot open this page.</Empty>
  );
}

const dark = matchMedia("(prefers-color-scheme: dark)");

function applyTheme(): void {
  document.documentElement.dataset.theme = localStorage.getItem("theme") ?? (dark.matches ? "dark" : "light");
  dispatchEvent(new Event("theme"));
}

function switchTheme(): void {
  localStorage.setItem("theme", document.documentElement.dataset.theme === "dark" ? "light" : "dark");
  applyTheme();
}

dark.onchange = applyTheme;
applyTheme();
render(<App />, document.getElementById("app") as HTMLElement);
