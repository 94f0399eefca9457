paths:
  /api/v1/traces:
    get:
      operationId: searchTraces
      tags: [traces]
      summary: Find traces in which one span meets every condition, the newest first
      parameters:
        - {name: service, in: query, schema: {type: string}}
        - {name: name, in: query, schema: {type: string}}
        - {name: node, in: query, schema: {type: string}}
        - name: attribute
          in: query
          description: key=value, of the span or its resource.
          schema: {type: array, items: {type: string}}
        - {name: min_duration, in: query, schema: {$ref: '#/components/schemas/Duration'}}
        - {name: max_duration, in: query, schema: {$ref: '#/components/schemas/Duration'}}
        - $ref: '#/components/parameters/From'
        - $ref: '#/components/parameters/To'
        - {name: limit, in: query, schema: {type: integer, minimum: 1, maximum: 1000, default: 20}}
        - $ref: '#/components/parameters/Tenant'
      responses:
        '200':
          description: The matches
          content:
            application/json:
              schema:
                type: object
                required: [traces]
                properties:
                  traces: {type: array, items: {$ref: '#/components/schemas/TraceSummary'}}
  /api/v1/traces/{id}:
    get:
      operationId: getTrace
      tags: [traces]
      summary: A trace's spans in order of start, in pages
      parameters:
        - $ref: '#/components/parameters/TraceId'
        - {name: limit, in: query, schema: {type: integer, minimum: 1, maximum: 100000, default: 10000}}
        - {name: span, in: query, description: "Begin the page at this span; needs start_ns.", schema: {type: string}}
        - {name: start_ns, in: query, description: "That span's recorded start.", schema: {type: string}}
        - {name: page_token, in: query, description: The last page's next_page_token., schema: {type: string}}
        - $ref: '#/components/parameters/Tenant'
        - $ref: '#/components/parameters/Peers'
      responses:
        '200':
          description: One page
          content:
            application/json:
              schema:
                type: object
                required: [trace_id, span_count, next_page_token, spans]
                properties:
                  trace_id: {$ref: '#/components/schemas/TraceId'}
                  span_count: {type: integer}
                  next_page_token: {type: [string, 'null']}
                  spans: {type: array, items: {$ref: '#/components/schemas/Span'}}
  /api/v1/traces/{id}/perfetto:
    get:
      operationId: exportForPerfetto
      tags: [traces]
      summary: A trace as Chrome trace events, for Perfetto
      parameters:
        - $ref: '#/components/parameters/TraceId'
        - $ref: '#/components/parameters/Time'
        - $ref: '#/components/parameters/Tenant'
        - $ref: '#/components/parameters/Peers'
      responses:
        '200':
          description: Times are microseconds after otherData.origin_ns
          content:
            application/json:
              schema:
                type: object
                required: [traceEvents, otherData]
                properties:
                  traceEvents: {$ref: '#/components/schemas/Objects'}
                  otherData: {type: object}
  /api/v1/stitch/traces/{id}:
    get:
      operationId: getPartForPeer
      tags: [peers]
      summary: What this gateway stores of a trace
      parameters:
        - $ref: '#/components/parameters/TraceId'
        - $ref: '#/components/parameters/Tenant'
      responses:
        '200': {description: In a format for other gateways only}
  /api/v1/stitch/boundaries:
    get:
      operationId: getBoundariesForPeer
      tags: [peers]
      summary: The spans at which requests left or entered this data centre
      parameters:
        - {name: from, in: query, required: true, schema: {$ref: '#/components/schemas/Timestamp'}}
        - {name: to, in: query, required: true, schema: {$ref: '#/components/schemas/Timestamp'}}
        - $ref: '#/components/parameters/Tenant'
      responses:
        '200': {description: In a format for other gateways only}
components:
  schemas:
    TraceSummary:
      type: object
      required: [trace_id, tenant, name, service, start_ns, duration_ns, span_count, error_count]
      properties:
        trace_id: {$ref: '#/components/schemas/TraceId'}
        tenant: {$ref: '#/components/schemas/Tenant'}
        name: {type: [string, 'null']}
        service: {type: [string, 'null']}
        start_ns: {$ref: '#/components/schemas/Timestamp'}
        duration_ns: {$ref: '#/components/schemas/Nanos'}
        span_count: {type: integer}
        error_count: {type: integer}
    Span:
      type: object
      description: The columns of the SQL view spans. Times are as recorded.
      required: [tenant, trace_id, span_id, parent_span_id, name, service, node, rank, span_type,
        start_ns, end_ns, duration_ns, uncertainty_ns, ts_source, clk_quality, attributes]
      properties:
        tenant: {$ref: '#/components/schemas/Tenant'}
        trace_id: {$ref: '#/components/schemas/TraceId'}
        span_id: {$ref: '#/components/schemas/SpanId'}
        parent_span_id: {$ref: '#/components/schemas/SpanIdOrNull'}
        name: {type: [string, 'null']}
        service: {type: [string, 'null']}
        node: {type: [string, 'null']}
        rack: {type: [string, 'null']}
        dc: {type: [integer, 'null']}
        rank: {type: [integer, 'null']}
        stream: {type: [string, 'null']}
        span_type: {type: [string, 'null']}
        kind: {type: [string, 'null']}
        status: {type: [string, 'null']}
        start_ns: {$ref: '#/components/schemas/Timestamp'}
        end_ns: {$ref: '#/components/schemas/Timestamp'}
        duration_ns: {$ref: '#/components/schemas/Nanos'}
        open: {type: boolean}
        uncertainty_ns: {$ref: '#/components/schemas/NanosOrNull', description: Null if unbounded.}
        ts_source: {enum: [GTE, SW_GCC, CPU]}
        clk_quality: {$ref: '#/components/schemas/ClockQuality'}
        lamport: {type: [string, 'null']}
        attributes: {type: [object, 'null']}
        resource: {type: [object, 'null']}
        scope: {type: [object, 'null']}
        events: {type: [array, 'null'], items: {type: object}}
        links: {type: [array, 'null'], items: {type: object}}
