paths:
  /api/v1/incidents/{id}/label:
    parameters:
      - $ref: '#/components/parameters/TraceId'
      - $ref: '#/components/parameters/Tenant'
    put:
      operationId: labelIncident
      tags: [diagnosis]
      summary: Say what really caused a missed objective
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              required: [cause]
              additionalProperties: false
              properties:
                cause: {$ref: '#/components/schemas/Cause'}
      responses:
        '200': {$ref: '#/components/responses/Object'}
    delete:
      operationId: removeLabel
      tags: [diagnosis]
      summary: Take a label back
      responses:
        '200': {$ref: '#/components/responses/Object'}
  /api/v1/models:
    get:
      operationId: listModels
      tags: [diagnosis]
      summary: The models' versions and scores, and the one in force
      parameters:
        - $ref: '#/components/parameters/Tenant'
      responses:
        '200': {$ref: '#/components/responses/Object'}
  /api/v1/models/train:
    post:
      operationId: trainModel
      tags: [diagnosis]
      summary: Train now; answers once the version is deployed or rejected
      parameters:
        - $ref: '#/components/parameters/Tenant'
      responses:
        '200': {$ref: '#/components/responses/Object'}
  /api/v1/models/evaluate:
    post:
      operationId: evaluateModel
      tags: [diagnosis]
      summary: Score what is in force on the labels; changes nothing
      parameters:
        - $ref: '#/components/parameters/Tenant'
      responses:
        '200': {$ref: '#/components/responses/Object'}
  /api/v1/models/rollback:
    post:
      operationId: rollBackModel
      tags: [diagnosis]
      summary: Deploy a version, or else what the deployed one replaced
      parameters:
        - $ref: '#/components/parameters/Tenant'
      requestBody:
        content:
          application/json:
            schema:
              type: object
              properties:
                version: {oneOf: [{type: integer}, {const: rules}]}
      responses:
        '200': {$ref: '#/components/responses/Object'}
components:
  schemas:
    Cause:
      enum: [prefill_saturation, kv_cache_miss, speculative_misalignment, tenant_interference,
        scheduler_preemption, network_stall, queueing, unknown]
    Diagnosis:
      type: object
      required: [cause, decided_by, contributing]
      properties:
        cause: {$ref: '#/components/schemas/Cause'}
        decided_by: {type: string, examples: [rules]}
        contributing: {type: array, items: {$ref: '#/components/schemas/Cause'}}
        summary: {type: string}
        next_step: {type: [string, 'null']}
        cost_ns: {$ref: '#/components/schemas/Nanos'}
        objective: {type: object}
        phases: {$ref: '#/components/schemas/Objects'}
        model: {type: [object, 'null']}
