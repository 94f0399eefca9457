# Jaeger's query API. Its errors have Jaeger's fields beside those of the response Error.
paths:
  /api/services:
    get:
      operationId: jaegerServices
      tags: [jaeger]
      summary: The services
      parameters:
        - $ref: '#/components/parameters/Tenant'
      responses:
        '200': {$ref: '#/components/responses/JaegerNames'}
  /api/services/{service}/operations:
    get:
      operationId: jaegerOperationNames
      tags: [jaeger]
      summary: A service's span names
      parameters:
        - {name: service, in: path, required: true, schema: {type: string}}
        - $ref: '#/components/parameters/Tenant'
      responses:
        '200': {$ref: '#/components/responses/JaegerNames'}
  /api/operations:
    get:
      operationId: jaegerOperations
      tags: [jaeger]
      summary: A service's span names and kinds
      parameters:
        - {name: service, in: query, required: true, schema: {type: string}}
        - {name: spanKind, in: query, schema: {type: string}}
        - $ref: '#/components/parameters/Tenant'
      responses:
        '200': {$ref: '#/components/responses/Object'}
  /api/traces:
    get:
      operationId: jaegerSearch
      tags: [jaeger]
      summary: Find traces, or get several by id
      parameters:
        - {name: service, in: query, schema: {type: string}}
        - {name: operation, in: query, schema: {type: string}}
        - {name: tags, in: query, description: A JSON object., schema: {type: string}}
        - {name: tag, in: query, description: 'key:value', schema: {type: array, items: {type: string}}}
        - {name: minDuration, in: query, schema: {$ref: '#/components/schemas/Duration'}}
        - {name: maxDuration, in: query, schema: {$ref: '#/components/schemas/Duration'}}
        - {name: start, in: query, description: Microseconds since 1970., schema: {type: integer}}
        - {name: end, in: query, description: Microseconds since 1970., schema: {type: integer}}
        - {name: limit, in: query, description: More than 1000 counts as 1000., schema: {type: integer, minimum: 0, default: 100}}
        - {name: traceID, in: query, schema: {type: array, items: {type: string}}}
        - $ref: '#/components/parameters/JaegerTime'
        - $ref: '#/components/parameters/Tenant'
      responses:
        '200': {$ref: '#/components/responses/JaegerTraces'}
  /api/traces/{id}:
    get:
      operationId: jaegerTrace
      tags: [jaeger]
      summary: A trace; start and end are ignored
      parameters:
        - $ref: '#/components/parameters/TraceId'
        - $ref: '#/components/parameters/JaegerTime'
        - $ref: '#/components/parameters/Peers'
        - $ref: '#/components/parameters/Tenant'
      responses:
        '200': {$ref: '#/components/responses/JaegerTraces'}
  /api/dependencies:
    get:
      operationId: jaegerDependencies
      tags: [jaeger]
      summary: Counts of calls between services
      parameters:
        - {name: endTs, in: query, description: Milliseconds since 1970; now by default., schema: {type: integer}}
        - {name: lookback, in: query, description: Milliseconds., schema: {type: integer, default: 86400000}}
        - {name: service, in: query, schema: {type: string}}
        - $ref: '#/components/parameters/Tenant'
      responses:
        '200': {$ref: '#/components/responses/Object'}
  /api/v3/services:
    get:
      operationId: jaegerV3Services
      tags: [jaeger]
      summary: The services
      parameters:
        - $ref: '#/components/parameters/Tenant'
      responses:
        '200': {$ref: '#/components/responses/Object'}
  /api/v3/operations:
    get:
      operationId: jaegerV3Operations
      tags: [jaeger]
      summary: A service's span names and kinds
      parameters:
        - {name: service, in: query, required: true, schema: {type: string}}
        - {name: spanKind, in: query, schema: {type: string}}
        - $ref: '#/components/parameters/Tenant'
      responses:
        '200': {$ref: '#/components/responses/Object'}
  /api/v3/traces:
    get:
      operationId: jaegerV3Search
      tags: [jaeger]
      summary: Find traces; 404 if there are none
      parameters:
        - $ref: '#/components/parameters/JaegerService'
        - $ref: '#/components/parameters/JaegerOperation'
        - $ref: '#/components/parameters/JaegerAttributes'
        - $ref: '#/components/parameters/JaegerDurationMin'
        - $ref: '#/components/parameters/JaegerDurationMax'
        - $ref: '#/components/parameters/JaegerStartMin'
        - $ref: '#/components/parameters/JaegerStartMax'
        - $ref: '#/components/parameters/JaegerDepth'
        - $ref: '#/components/parameters/JaegerTime'
        - $ref: '#/components/parameters/JaegerTyped'
        - $ref: '#/components/parameters/Tenant'
      responses:
        '200': {$ref: '#/components/responses/JaegerOtlp'}
  /api/v3/traces/{id}:
    get:
      operationId: jaegerV3Trace
      tags: [jaeger]
      summary: A trace
      parameters:
        - $ref: '#/components/parameters/TraceId'
        - $ref: '#/components/parameters/JaegerTime'
        - $ref: '#/components/parameters/JaegerTyped'
        - $ref: '#/components/parameters/Peers'
        - $ref: '#/components/parameters/Tenant'
      responses:
        '200': {$ref: '#/components/responses/JaegerOtlp'}
  /api/v3/trace-summaries:
    get:
      operationId: jaegerV3Summaries
      tags: [jaeger]
      summary: Find traces, and count their spans by service
      parameters:
        - $ref: '#/components/parameters/JaegerService'
        - $ref: '#/components/parameters/JaegerOperation'
        - $ref: '#/components/parameters/JaegerAttributes'
        - $ref: '#/components/parameters/JaegerDurationMin'
        - $ref: '#/components/parameters/JaegerDurationMax'
        - $ref: '#/components/parameters/JaegerStartMin'
        - $ref: '#/components/parameters/JaegerStartMax'
        - $ref: '#/components/parameters/JaegerDepth'
        - $ref: '#/components/parameters/Tenant'
      responses:
        '200': {$ref: '#/components/responses/Object'}
components:
  parameters:
    JaegerService: {name: query.serviceName, in: query, schema: {type: string}}
    JaegerOperation: {name: query.operationName, in: query, schema: {type: string}}
    JaegerAttributes: {name: query.attributes, in: query, schema: {type: string, contentMediaType: application/json}}
    JaegerDurationMin: {name: query.durationMin, in: query, schema: {$ref: '#/components/schemas/Duration'}}
    JaegerDurationMax: {name: query.durationMax, in: query, schema: {$ref: '#/components/schemas/Duration'}}
    JaegerStartMin: {name: query.startTimeMin, in: query, schema: {$ref: '#/components/schemas/Moment'}}
    JaegerStartMax: {name: query.startTimeMax, in: query, schema: {$ref: '#/components/schemas/Moment'}}
    JaegerDepth: {name: query.searchDepth, in: query, schema: {type: integer, minimum: 0, default: 100}}
    JaegerTime: {name: time, in: query, schema: {enum: [raw, corrected], default: raw}}
    JaegerTyped:
      name: typed
      in: query
      description: Booleans and doubles with OTLP's types, which Grafana cannot decode, and not as strings.
      schema: {type: boolean, default: false}
  responses:
    JaegerNames:
      description: In order of name
      content:
        application/json:
          schema:
            type: object
            required: [data, total, errors]
            properties:
              data: {type: array, items: {type: string}}
    JaegerTraces:
      description: Jaeger's own model, in microseconds
      content:
        application/json:
          schema:
            type: object
            required: [data, total, errors]
            properties:
              data:
                type: array
                items: {type: object, required: [traceID, spans, processes, warnings]}
    JaegerOtlp:
      description: OTLP's JSON
      content:
        application/json:
          schema:
            type: object
            required: [result]
            properties:
              result: {type: object, required: [resourceSpans]}
