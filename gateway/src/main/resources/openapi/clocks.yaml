paths:
  /api/v1/clocks:
    get:
      operationId: listClocks
      tags: [clocks]
      summary: Each host's clock state, and the failed grandmasters
      parameters:
        - $ref: '#/components/parameters/At'
      responses:
        '200':
          description: As the agents reported
          content:
            application/json:
              schema:
                type: object
                required: [hosts, failed_data_centres, failed_racks]
                properties:
                  hosts: {type: array, items: {$ref: '#/components/schemas/ClockSample'}}
                  failed_data_centres: {$ref: '#/components/schemas/Objects'}
                  failed_racks: {$ref: '#/components/schemas/Objects'}
  /api/v1/clocks/samples:
    get:
      operationId: listClockSamples
      tags: [clocks]
      summary: A host's newest samples
      parameters:
        - {name: node, in: query, required: true, schema: {type: string}}
        - $ref: '#/components/parameters/From'
        - $ref: '#/components/parameters/To'
        - {name: limit, in: query, schema: {type: integer, minimum: 1, maximum: 10000, default: 1000}}
      responses:
        '200':
          description: The samples
          content:
            application/json: {schema: {$ref: '#/components/schemas/ClockSamples'}}
    post:
      operationId: reportClockSamples
      tags: [clocks]
      summary: Report hosts' clocks (agents and operator)
      requestBody:
        required: true
        content:
          application/json: {schema: {$ref: '#/components/schemas/ClockSamples'}}
      responses:
        '200': {$ref: '#/components/responses/Object'}
  /api/v1/clocks/bound:
    get:
      operationId: getClockBound
      tags: [clocks]
      summary: The hierarchy's bound between two hosts
      parameters:
        - {name: a, in: query, required: true, schema: {type: string}}
        - {name: b, in: query, required: true, schema: {type: string}}
        - $ref: '#/components/parameters/At'
      responses:
        '200':
          description: The bound
          content:
            application/json:
              schema:
                type: object
                required: [scope, bound_ns, clk_quality]
                properties:
                  scope: {type: string}
                  bound_ns: {type: integer}
                  clk_quality: {$ref: '#/components/schemas/ClockQuality'}
  /api/v1/policies/{tenant}:
    parameters:
      - {name: tenant, in: path, required: true, schema: {$ref: '#/components/schemas/Tenant'}}
    get:
      operationId: getPolicy
      tags: [clocks]
      summary: The confidence policy in force
      responses:
        '200': {$ref: '#/components/responses/Policy'}
    put:
      operationId: setPolicy
      tags: [clocks]
      summary: Set a confidence policy; a wrong one is refused, and the old one stays
      requestBody:
        required: true
        content:
          application/yaml: {schema: {type: object}}
      responses:
        '200': {$ref: '#/components/responses/Policy'}
    delete:
      operationId: resetPolicy
      tags: [clocks]
      summary: Go back to the configured policy, or the default
      responses:
        '200': {$ref: '#/components/responses/Policy'}
components:
  parameters:
    At: {name: at, in: query, description: Now by default., schema: {$ref: '#/components/schemas/Moment'}}
  responses:
    Policy:
      description: The policy now in force
      content:
        application/json:
          schema:
            type: object
            required: [tenant, source, yaml]
            properties:
              tenant: {$ref: '#/components/schemas/Tenant'}
              source: {type: string}
              yaml: {type: string}
        application/yaml: {schema: {type: object}}
  schemas:
    ClockQuality: {enum: [OK, DEGRADED, UNKNOWN]}
    ClockSamples:
      type: object
      required: [samples]
      properties:
        samples: {type: array, maxItems: 10000, items: {$ref: '#/components/schemas/ClockSample'}}
    ClockSample:
      type: object
      required: [node, time_ns, state]
      properties:
        node: {type: string}
        time_ns: {$ref: '#/components/schemas/Timestamp'}
        state: {enum: [locked, acquiring, holdover, unsynchronised, silent]}
        clk_quality: {$ref: '#/components/schemas/ClockQuality'}
        ptp: {type: boolean}
        bound_ns: {$ref: '#/components/schemas/NanosOrNull'}
        drift_ppb: {type: [number, 'null'], description: How fast the bound grows.}
        valid_for_ns: {$ref: '#/components/schemas/NanosOrNull'}
        offset_ns: {$ref: '#/components/schemas/NanosOrNull'}
        step_ns: {$ref: '#/components/schemas/NanosOrNull'}
        tai_offset_s: {type: [integer, 'null']}
        source: {type: [string, 'null']}
        reason: {type: [string, 'null']}
