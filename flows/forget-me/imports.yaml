flows:
  api-import:
    description: Records the people in a provider's CSV export. It changes no known status.
    when: condition('api')
    from:
      http:
        method: POST
        path: /api/imports/:provider
        auth:
          type: bearer
          token: ${{ config.apiToken }}
        stream: true
        maxBodySize: ${IMPORT_MAX_BODY_SIZE:512MiB}
    steps:
      - when: providers[?request.params.provider].active != true
        fail: { status: 404, reason: There is no active provider of this name. }
      - parse:
          format: csv
          columns:
            email:
              names: [email, email address, subscriber email, customer email, mail, subscriber]
          eachRow:
            - when: "!isEmail(payload.email)"
              fail: { reason: This is not a mail address. }
            - call:
                flow: record-event
                with:
                  email: ${{ payload.email }}
                  event:
                    fingerprint: import ${{ request.params.provider }}
                    provider: ${{ request.params.provider }}
                    status: created
                    name: imported
                    # An export does not say when, so any webhook counts as later.
                    occurredAt: ""
      - respond:
          body: ${{ payload }}
