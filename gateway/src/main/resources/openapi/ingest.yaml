paths:
  /v1/traces:
    post:
      operationId: exportSpans
      tags: [ingest]
      summary: Store OTLP spans
      description: 200 means that they are on disk, and that the next query sees them.
      parameters:
        - $ref: '#/components/parameters/Tenant'
        - {name: x-tempo-trace-ext, in: header, schema: {type: string}}
      requestBody: {$ref: '#/components/requestBodies/Otlp'}
      responses:
        '200': {$ref: '#/components/responses/OtlpAccepted'}
        default: {$ref: '#/components/responses/OtlpRefused'}
  /v1/metrics:
    post:
      operationId: exportMetrics
      tags: [ingest]
      summary: Store OTLP metrics of engines and GPUs
      requestBody: {$ref: '#/components/requestBodies/Otlp'}
      responses:
        '200': {$ref: '#/components/responses/OtlpAccepted'}
        default: {$ref: '#/components/responses/OtlpRefused'}
  /api/v1/metrics/targets:
    get:
      operationId: listScrapeTargets
      tags: [ingest]
      summary: Each scraped target and its last error (operator)
      responses:
        '200': {$ref: '#/components/responses/Object'}
  /api/v1/udp/senders:
    get:
      operationId: listUdpSenders
      tags: [ingest]
      summary: The senders of raw UDP records, those with the most loss first
      parameters:
        - $ref: '#/components/parameters/Tenant'
        - {name: limit, in: query, schema: {type: integer, minimum: 0, maximum: 1000000, default: 1000}}
      responses:
        '200':
          description: Counts of records
          content:
            application/json:
              schema:
                type: object
                required: [totals, sender_count, senders]
                properties:
                  totals: {type: object}
                  sender_count: {type: integer}
                  senders: {$ref: '#/components/schemas/Objects'}
  /api/v1/sampling:
    get:
      operationId: getSampling
      tags: [ingest]
      summary: The tier, rates and seed that a tenant's SDKs sample with
      parameters:
        - $ref: '#/components/parameters/Tenant'
      responses:
        '200':
          description: What is in force now
          content:
            application/json:
              schema:
                type: object
                required: [tenant, tier, compute_rate, communication_rate, seed, poll_ms, policy]
                properties:
                  tenant: {$ref: '#/components/schemas/Tenant'}
                  tier: {type: integer}
                  compute_rate: {type: number}
                  communication_rate: {type: number}
                  seed: {type: string}
                  poll_ms: {type: integer}
                  policy: {type: object}
components:
  requestBodies:
    Otlp:
      required: true
      description: An OTLP export request, plain or with Content-Encoding gzip.
      content:
        application/x-protobuf: {}
        application/json: {schema: {type: object}}
  responses:
    OtlpAccepted:
      description: OTLP's export response, whose partial success tells of what was rejected.
      content:
        application/x-protobuf: {}
        application/json: {schema: {type: object}}
    OtlpRefused:
      description: A google.rpc.Status, with 400, 401, 403, 413 or 415; retry after 429 and 503.
      content:
        application/x-protobuf: {}
        application/json: {schema: {type: object}}
