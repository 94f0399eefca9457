paths:
  /:
    get:
      operationId: getPages
      tags: [pages]
      summary: The web pages
      security: []
      responses:
        '200':
          description: The one document
          content:
            text/html: {schema: {type: string}}
        '304': {description: It has the ETag in If-None-Match}
  /assets/{name}:
    get:
      operationId: getAsset
      tags: [pages]
      summary: A script, style sheet or icon of the pages
      security: []
      parameters:
        - {name: name, in: path, required: true, schema: {type: string}}
      responses:
        '200': {description: The file}
        '304': {description: It has the ETag in If-None-Match}
  /api/v1/whoami:
    get:
      operationId: getCaller
      tags: [pages]
      summary: Whose token this is
      responses:
        '200':
          description: The caller
          content:
            application/json:
              schema:
                type: object
                required: [role, tenant]
                properties:
                  role: {enum: [operator, tenant, network]}
                  tenant: {type: [integer, 'null']}
  /api/v1/traces/{id}/timeline:
    get:
      operationId: getTimeline
      tags: [pages]
      summary: A trace's analysis, and its spans as columns for the trace page to draw
      parameters:
        - $ref: '#/components/parameters/TraceId'
        - $ref: '#/components/parameters/Time'
        - $ref: '#/components/parameters/Tenant'
        - $ref: '#/components/parameters/Peers'
      responses:
        '200':
          description: The columns are for the pages only
          content:
            application/json:
              schema:
                type: object
                required: [analysis]
                properties:
                  analysis: {$ref: '#/components/schemas/Analysis'}
  /api/v1/import:
    post:
      operationId: importFiles
      tags: [ingest]
      summary: Import trace files together, of up to 128 MiB and 256 MiB unpacked
      parameters:
        - $ref: '#/components/parameters/Tenant'
      requestBody:
        required: true
        content:
          multipart/form-data:
            schema:
              type: object
              properties:
                file: {type: array, items: {contentMediaType: application/octet-stream}}
      responses:
        '200':
          description: What was stored, and what was wrong with the rest
          content:
            application/json:
              schema:
                type: object
                required: [span_count, trace_count, error_count, trace_ids, errors, notes]
                properties:
                  span_count: {type: integer}
                  trace_count: {type: integer}
                  error_count: {type: integer}
                  trace_ids: {type: array, items: {$ref: '#/components/schemas/TraceId'}}
                  errors: {type: array, items: {type: string}}
                  notes: {type: array, items: {type: string}}
