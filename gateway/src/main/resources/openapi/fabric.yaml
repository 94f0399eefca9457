# For the operator and the network role.
paths:
  /api/v1/fabric:
    get:
      operationId: getFabric
      tags: [fabric]
      summary: Links and switches with their load, the longest queue first
      parameters:
        - $ref: '#/components/parameters/Window'
        - {name: limit, in: query, schema: {type: integer, minimum: 0, maximum: 1000000, default: 10000}}
      responses:
        '200':
          description: The delay map
          content:
            application/json:
              schema:
                type: object
                required: [links, congested, switches]
                properties:
                  links: {$ref: '#/components/schemas/Objects'}
                  congested: {$ref: '#/components/schemas/Objects'}
                  switches: {$ref: '#/components/schemas/Objects'}
  /api/v1/fabric/paths:
    get:
      operationId: listPaths
      tags: [fabric]
      summary: Flows by path, the slowest first
      parameters:
        - $ref: '#/components/parameters/Window'
        - {name: source, in: query, description: A host or an address., schema: {type: string}}
        - {name: destination, in: query, description: A host or an address., schema: {type: string}}
        - {name: switch, in: query, schema: {type: string}}
        - {name: port, in: query, schema: {type: integer, minimum: 0}}
        - {name: limit, in: query, schema: {type: integer, minimum: 0, maximum: 100000, default: 1000}}
      responses:
        '200': {$ref: '#/components/responses/Object'}
  /api/v1/fabric/reports:
    get:
      operationId: countReports
      tags: [fabric]
      summary: Each switch's received, lost and malformed reports
      responses:
        '200': {$ref: '#/components/responses/Object'}
  /api/v1/fabric/captures:
    post:
      operationId: importCapture
      tags: [fabric]
      summary: Import the reports in a packet capture of up to 16 MiB
      requestBody:
        required: true
        content:
          application/vnd.tcpdump.pcap: {}
      responses:
        '200': {$ref: '#/components/responses/Object'}
  /api/v1/p4/switches:
    get:
      operationId: listSwitches
      tags: [switches]
      summary: The managed switches and their pipelines
      responses:
        '200': {$ref: '#/components/responses/Switches'}
  /api/v1/p4/switches/{name}/entries:
    get:
      operationId: getEntries
      tags: [switches]
      summary: What a switch's tables hold now
      parameters:
        - {name: name, in: path, required: true, schema: {type: string}}
      responses:
        '200': {description: As an entries file}
  /api/v1/p4/entries:
    post:
      operationId: writeEntries
      tags: [switches]
      summary: Roll table entries out
      requestBody:
        required: true
        content:
          application/json:
            schema: {$ref: '#/components/schemas/Rollout', required: [entries]}
      responses:
        '200': {$ref: '#/components/responses/Switches'}
        '502': {$ref: '#/components/responses/Switches', description: A switch failed; error says why}
  /api/v1/p4/load:
    post:
      operationId: loadPipeline
      tags: [switches]
      summary: Roll a P4 program out
      requestBody:
        content:
          application/json:
            schema:
              $ref: '#/components/schemas/Rollout'
              properties:
                force: {type: boolean}
                program_name: {type: string}
                pipe_name: {type: string}
                p4info: {$ref: '#/components/schemas/Base64'}
                bmv2_json: {$ref: '#/components/schemas/Base64'}
                tofino_bin: {$ref: '#/components/schemas/Base64'}
                context_json: {$ref: '#/components/schemas/Base64'}
                bfrt_json: {$ref: '#/components/schemas/Base64'}
                device_config: {$ref: '#/components/schemas/Base64'}
      responses:
        '200': {$ref: '#/components/responses/Switches'}
        '502': {$ref: '#/components/responses/Switches', description: A switch failed; error says why}
components:
  parameters:
    Window:
      name: window
      in: query
      description: 10s by default, and at most 60s.
      schema: {$ref: '#/components/schemas/Duration'}
  responses:
    Switches:
      description: One element for each switch
      content:
        application/json:
          schema:
            type: object
            required: [switches]
            properties:
              switches: {$ref: '#/components/schemas/Objects'}
  schemas:
    Base64: {type: string, contentEncoding: base64}
    Rollout:
      type: object
      properties:
        entries: {type: string, description: The text of an entries file.}
        switches: {type: array, items: {type: string}}
        dry_run: {type: boolean}
        take_over: {type: boolean}
