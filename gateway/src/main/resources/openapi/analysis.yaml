paths:
  /api/v1/traces/{id}/analysis:
    get:
      operationId: analyseTrace
      tags: [analysis]
      summary: The critical path, clock offsets, findings and diagnosis of a trace
      parameters:
        - $ref: '#/components/parameters/TraceId'
        - $ref: '#/components/parameters/Time'
        - $ref: '#/components/parameters/Tenant'
        - $ref: '#/components/parameters/Peers'
      responses:
        '200':
          description: The analysis
          content:
            application/json: {schema: {$ref: '#/components/schemas/Analysis'}}
  /api/v1/traces/{id}/order:
    get:
      operationId: orderSpans
      tags: [analysis]
      summary: How the start of span a stands to that of span b, and why
      parameters:
        - $ref: '#/components/parameters/TraceId'
        - {name: a, in: query, required: true, schema: {$ref: '#/components/schemas/SpanId'}}
        - {name: b, in: query, required: true, schema: {$ref: '#/components/schemas/SpanId'}}
        - $ref: '#/components/parameters/Tenant'
        - $ref: '#/components/parameters/Peers'
      responses:
        '200':
          description: The order
          content:
            application/json:
              schema:
                type: object
                required: [order, basis, proof, reason]
                properties:
                  order: {enum: [before, after, unknown]}
                  basis: {$ref: '#/components/schemas/Basis'}
                  proof: {type: boolean}
                  reason: {type: string}
                  tt.physical_anomaly: {type: boolean}
  /api/v1/traces/{id}/edges:
    get:
      operationId: listEdges
      tags: [analysis]
      summary: The causal edges, each checked against the clocks
      parameters:
        - $ref: '#/components/parameters/TraceId'
        - {name: only, in: query, schema: {enum: [all, suspect], default: all}}
        - {name: offset, in: query, schema: {type: integer, minimum: 0, default: 0}}
        - {name: limit, in: query, schema: {type: integer, minimum: 1, maximum: 100000, default: 10000}}
        - $ref: '#/components/parameters/Tenant'
        - $ref: '#/components/parameters/Peers'
      responses:
        '200':
          description: One page
          content:
            application/json:
              schema:
                type: object
                required: [edge_count, edges]
                properties:
                  edge_count: {type: integer}
                  edges: {type: array, items: {$ref: '#/components/schemas/Edge'}}
  /api/v1/traces/{id}/what-if:
    post:
      operationId: replayTrace
      tags: [analysis]
      summary: How long the trace would take if something were faster
      parameters:
        - $ref: '#/components/parameters/TraceId'
        - $ref: '#/components/parameters/Tenant'
        - $ref: '#/components/parameters/Peers'
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              required: [changes]
              properties:
                changes:
                  type: array
                  maxItems: 100
                  items:
                    type: object
                    required: [speedup]
                    properties:
                      speedup: {type: number, minimum: 0.001, maximum: 1000000}
                      rank: {type: integer}
                      node: {type: string}
                      operation: {type: string}
                      link: {type: string}
      responses:
        '200':
          description: The replay
          content:
            application/json:
              schema:
                type: object
                required: [duration_ns, replayed_ns, saved_ns, partial]
                properties:
                  duration_ns: {$ref: '#/components/schemas/Nanos'}
                  replayed_ns: {$ref: '#/components/schemas/Nanos'}
                  saved_ns: {$ref: '#/components/schemas/Nanos'}
                  partial: {type: boolean}
  /api/v1/jobs:
    get:
      operationId: listJobs
      tags: [analysis]
      summary: The newest 1,000 jobs
      parameters:
        - $ref: '#/components/parameters/From'
        - $ref: '#/components/parameters/To'
        - $ref: '#/components/parameters/Tenant'
      responses:
        '200':
          description: The jobs
          content:
            application/json:
              schema:
                type: object
                required: [jobs, truncated]
                properties:
                  jobs: {$ref: '#/components/schemas/Objects'}
                  truncated: {type: boolean}
  /api/v1/jobs/{job}:
    get:
      operationId: getJob
      tags: [analysis]
      summary: A job's repeat offenders, slowdown and costliest operations
      parameters:
        - {name: job, in: path, required: true, schema: {type: string}}
        - {name: name, in: query, description: The root span's., schema: {type: string}}
        - $ref: '#/components/parameters/From'
        - $ref: '#/components/parameters/To'
        - $ref: '#/components/parameters/Tenant'
      responses:
        '200':
          description: Over its newest 10,000 traces
          content:
            application/json:
              schema:
                type: object
                required: [job, traces, offenders, operations, slowdown]
                properties:
                  job: {type: string}
                  traces: {type: integer}
                  offenders: {$ref: '#/components/schemas/Objects'}
                  operations: {$ref: '#/components/schemas/Objects'}
                  slowdown: {type: [object, 'null']}
components:
  schemas:
    Analysis:
      type: object
      required: [trace_id, span_count, partial, duration_ns, critical_path, clocks, inversions, findings, diagnosis]
      properties:
        trace_id: {$ref: '#/components/schemas/TraceId'}
        tenant: {$ref: '#/components/schemas/Tenant'}
        name: {type: string}
        span_count: {type: integer}
        partial: {type: boolean, description: Spans are missing or unfinished; gaps says which.}
        gaps: {$ref: '#/components/schemas/Objects'}
        time: {enum: [corrected, raw]}
        start_ns: {$ref: '#/components/schemas/Timestamp'}
        duration_ns: {$ref: '#/components/schemas/Nanos'}
        critical_path:
          type: array
          description: In time order. The durations add up to duration_ns.
          items: {$ref: '#/components/schemas/Segment'}
        clocks: {type: array, items: {$ref: '#/components/schemas/NodeClock'}}
        inversions:
          type: object
          required: [raw, corrected]
          properties:
            raw: {type: integer}
            corrected: {type: integer}
        findings: {type: array, description: Costliest first., items: {$ref: '#/components/schemas/Finding'}}
        diagnosis:
          description: Null unless the trace missed its objective.
          oneOf:
            - $ref: '#/components/schemas/Diagnosis'
            - type: 'null'
    Segment:
      type: object
      required: [span_id, name, service, node, rank, kind, duration_ns, trusted]
      properties:
        span_id: {$ref: '#/components/schemas/SpanIdOrNull'}
        name: {type: string}
        service: {type: [string, 'null']}
        node: {type: [string, 'null']}
        rank: {type: [integer, 'null']}
        kind: {enum: [work, transfer, preempted, unobserved]}
        start_ns: {$ref: '#/components/schemas/Timestamp'}
        duration_ns: {$ref: '#/components/schemas/Nanos'}
        trusted: {type: boolean}
        inferred: {type: boolean}
    NodeClock:
      type: object
      description: The node's clock minus the reference's. The true offset lies within min and max.
      required: [node, reference, offset_ns, offset_min_ns, offset_max_ns]
      properties:
        node: {type: string}
        reference: {type: string}
        offset_ns: {$ref: '#/components/schemas/Nanos'}
        offset_min_ns: {$ref: '#/components/schemas/NanosOrNull'}
        offset_max_ns: {$ref: '#/components/schemas/NanosOrNull'}
        drift_ppm: {type: number}
        steps: {$ref: '#/components/schemas/Objects'}
    Finding:
      type: object
      required: [type, cost_ns, confidence, summary]
      properties:
        type: {type: string, examples: [straggler, slow_link, hang, clock_fault]}
        rank: {type: [integer, 'null']}
        ranks: {type: array, items: {type: integer}}
        node: {type: [string, 'null']}
        link: {type: [string, 'null']}
        cost_ns: {$ref: '#/components/schemas/Nanos', description: What the trace would save without it.}
        confidence: {enum: [certain, likely, ambiguous]}
        summary: {type: string}
    Basis:
      description: The first four are proof.
      enum: [causal, same_clock, physical, aligned, logical, policy, none]
    Edge:
      type: object
      required: [kind, from, to, basis]
      properties:
        kind: {type: string}
        from: {$ref: '#/components/schemas/SpanId'}
        to: {$ref: '#/components/schemas/SpanId'}
        basis: {$ref: '#/components/schemas/Basis'}
        inferred: {type: boolean}
        inverted_raw: {type: boolean}
        inverted_corrected: {type: boolean}
