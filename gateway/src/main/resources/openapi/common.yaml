# The files of this folder are merged into /api/v1/openapi.json. An operation with no default
# response gets the response Error.
openapi: 3.1.0
info:
  title: TempoTrace
  summary: What made this step or request slow, and whether the clocks allow that answer.
  description: >-
    Timestamps and Lamport times are decimal strings; any other integer becomes one past 2^53.
    Unknown query parameters are refused, except on Jaeger's routes. Answers may gain fields.
    A gateway with no tokens needs no Authorization header.
servers:
  - url: /
security:
  - bearer: []
paths:
  /healthz:
    get:
      operationId: checkHealth
      tags: [gateway]
      summary: Whether the process runs
      security: []
      responses:
        '200': {description: It runs}
  /readyz:
    get:
      operationId: checkReadiness
      tags: [gateway]
      summary: Whether spans can be stored
      security: []
      responses:
        '200': {description: Ready}
        '503': {description: The log or sealing fails or the gateway is stopping}
  /metrics:
    get:
      operationId: getMetrics
      tags: [gateway]
      summary: The gateway's own metrics; a tenant gets only those with its label
      responses:
        '200':
          description: Prometheus text
          content:
            text/plain: {schema: {type: string}}
  /api/v1/tenants/{tenant}:
    delete:
      operationId: deleteTenant
      tags: [gateway]
      summary: Delete all that is stored of a tenant; for the operator alone
      parameters:
        - {name: tenant, in: path, required: true, schema: {$ref: '#/components/schemas/Tenant'}}
      responses:
        '200': {$ref: '#/components/responses/Object'}
  /api/v1/openapi.json:
    get:
      operationId: getOpenApi
      tags: [gateway]
      summary: This description, for any role
      responses:
        '200': {$ref: '#/components/responses/Object'}
components:
  securitySchemes:
    bearer:
      type: http
      scheme: bearer
      description: The token of the operator, a tenant, the network team or the clock agents.
  parameters:
    TraceId:
      name: id
      in: path
      required: true
      description: A short id gains leading zeros.
      schema: {type: string, pattern: '^[0-9a-fA-F]{1,32}$'}
    Tenant:
      name: tenant
      in: query
      description: For the operator, the tenant that is meant. A tenant may name only itself.
      schema: {$ref: '#/components/schemas/Tenant'}
    Peers:
      name: peers
      in: query
      description: Which other gateways to ask for parts of the trace.
      schema: {enum: [auto, all, none], default: auto}
    Time:
      name: time
      in: query
      description: With the clocks' offsets taken out, or as recorded.
      schema: {enum: [corrected, raw], default: corrected}
    From: {name: from, in: query, schema: {$ref: '#/components/schemas/Moment'}}
    To: {name: to, in: query, schema: {$ref: '#/components/schemas/Moment'}}
  responses:
    Error:
      description: >-
        400 bad input; 401 no valid token; 403 not for this role; 404 not found, or another tenant's;
        408 a query's time limit; 409 ambiguous, so add ?tenant=; 413 or 422 too large;
        429 over quota and 503 busy, both with Retry-After.
      content:
        application/json: {schema: {$ref: '#/components/schemas/Error'}}
    Object:
      description: Done
      content:
        application/json: {schema: {type: object}}
  schemas:
    Error:
      type: object
      required: [error]
      properties:
        error:
          type: object
          required: [code, message]
          properties:
            code: {type: string, examples: [not_found]}
            message: {type: string}
    Tenant: {type: integer, minimum: 0, maximum: 15}
    TraceId: {type: string, pattern: '^[0-9a-f]{32}$'}
    SpanId: {type: string, pattern: '^[0-9a-f]{16}$'}
    SpanIdOrNull: {type: [string, 'null'], pattern: '^[0-9a-f]{16}$'}
    Timestamp: {type: string, pattern: '^-?[0-9]+$', description: Nanoseconds since 1970 in UTC.}
    Nanos: {type: [integer, string], pattern: '^-?[0-9]+$', description: A string past 2^53.}
    NanosOrNull: {type: [integer, string, 'null'], pattern: '^-?[0-9]+$'}
    Moment:
      type: string
      description: RFC 3339, or nanoseconds since 1970.
      examples: ['2026-01-31T12:00:00Z']
    Duration: {type: string, description: A number and a unit., examples: [250ms]}
    Objects: {type: array, items: {type: object}}
