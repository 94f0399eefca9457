paths:
  /api/v1/sql:
    post:
      operationId: runSql
      tags: [sql]
      summary: Run one SELECT, in DuckDB's dialect, over the caller's views
      parameters:
        - $ref: '#/components/parameters/Tenant'
      requestBody:
        required: true
        content:
          application/json:
            schema:
              type: object
              required: [sql]
              properties:
                sql: {type: string, maxLength: 100000, examples: [SELECT count(*) FROM spans]}
                max_rows: {type: integer}
      responses:
        '200':
          description: The result, in the form that Accept asks for
          content:
            application/json: {schema: {$ref: '#/components/schemas/SqlResult'}}
            text/csv: {schema: {type: string}}
            application/vnd.apache.arrow.stream: {}
            application/vnd.apache.parquet: {}
components:
  schemas:
    SqlResult:
      type: object
      required: [columns, rows, truncated]
      properties:
        columns:
          type: array
          items:
            type: object
            required: [name, type]
            properties:
              name: {type: string}
              type: {type: string}
        rows: {type: array, items: {type: array}}
        truncated: {type: boolean}
