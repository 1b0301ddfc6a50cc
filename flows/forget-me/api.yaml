x-auth: &auth
  type: bearer
  token: ${{ config.apiToken }}

x-needs-address: &needs-address
  when: "!has(payload.email) || !isEmail(payload.email)"
  fail: { status: 400, reason: The body needs "email" with one mail address. }

flows:
  api-lookup:
    when: condition('api')
    from:
      http: { method: POST, path: /api/lookups, auth: *auth }
    steps:
      - *needs-address
      - call:
          flow: find-subscriptions
          payload: ${{ keyedHash(normalizeEmail(payload.email)) }}
      - respond:
          body:
            subscriptions: ${{ payload.map(each, without(each, ['detail'])) }}

  api-open-erasure:
    when: condition('api')
    from:
      http: { method: POST, path: /api/erasures, auth: *auth }
    steps:
      - *needs-address
      - call:
          flow: open-erasure
          payload:
            email: ${{ payload.email }}
            origin: api
            approved: true
      - respond:
          status: 202
          headers:
            location: /api/erasures/${{ payload.id }}
          body:
            id: ${{ payload.id }}

  api-erasure:
    when: condition('api')
    from:
      http: { method: GET, path: /api/erasures/:id, auth: *auth }
    steps:
      - call:
          flow: find-erasure
          payload: ${{ request.params.id }}
      - when: payload == null
        fail: { status: 404, reason: There is no erasure with this id. }
      - forEach:
          each: ${{ payload.tasks }}
          steps:
            - transform:
                payload:
                  provider: ${{ payload.provider }}
                  status: ${{ payload.status }}
                  detail: ${{ payload.detail }}
            - when: payload.detail == 'queued'
              enrich:
                payload:
                  delay: ${{ providers[?payload.provider].erasure.delay }}
          into: vars.providers
      - respond:
          body:
            id: ${{ payload.id }}
            status: ${{ payload.status }}
            requestedAt: ${{ payload.requested_at }}
            dueAt: ${{ payload.due_at }}
            completedAt: ${{ payload.completed_at }}
            providers: ${{ vars.providers }}
