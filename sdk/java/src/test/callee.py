"""The Python service that ThroughProxyTest calls. It prints its port, and answers one request."""

from http.server import BaseHTTPRequestHandler, HTTPServer

from opentelemetry import propagate, trace

import tempotrace

provider = tempotrace.configure()
tracer = provider.get_tracer("callee")


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        received = propagate.extract({name.lower(): value for name, value in self.headers.items()})
        headers = {}
        with tracer.start_as_current_span("serve", received, trace.SpanKind.SERVER):
            with tracer.start_as_current_span("work"):
                pass
            propagate.inject(headers)
        self.send_response(204)
        self.send_header("x-tempo-trace-ext", headers["x-tempo-trace-ext"])
        self.end_headers()


server = HTTPServer(("127.0.0.1", 0), Handler)
print(server.server_port, flush=True)
server.handle_request()
provider.shutdown()
