x-auth: &auth
  type: bearer
  token: ${{ config.apiToken }}

x-find: &find
  call: { flow: describe-erasure, with: { erasure: "${{ request.params.id }}" } }

x-must-exist: &must-exist
  when: payload == null || !isAccess(payload)
  fail: { status: 404, reason: There is no access request with this id. }

functions:
  progressOf(status): >
    {'forget_pending': 'pending', 'forget_manual': 'manual', 'forget_failed': 'failed',
      'forget_cancelled': 'cancelled', 'collected': 'completed'}[status]

flows:
  api-open-access-request:
    description: Opens a request for a copy of a person's data.
    when: condition('api')
    from:
      http: { method: POST, path: /api/access-requests, auth: *auth }
    steps:
      - when: "!has(payload.email) || !isEmail(payload.email)"
        fail: { status: 400, reason: The body needs "email" with one mail address. }
      - when: keys(without(payload, ['email', 'receivedAt', 'language', 'identifiers'])) != []
        fail:
          status: 400
          reason: 'The body takes only "email", "receivedAt", "language" and "identifiers".'
      - validate:
          schema:
            type: object
            required: [email]
            properties: { email: { type: string }, receivedAt: {}, language: {}, identifiers: {} }
            additionalProperties: false
      - call:
          flow: read-day-received
          with: { day: "${{ payload.?receivedAt }}" }
          into: vars.receivedAt
      - call:
          flow: choose-language
          with: { preferences: "${{ payload.?language }}" }
          into: vars.language
      - call:
          flow: read-identifiers
          with: { given: "${{ payload.?identifiers }}" }
          into: vars.identifiers
      - call:
          flow: open-erasure
          payload:
            kind: access
            email: ${{ payload.email }}
            origin: api
            approved: true
            receivedAt: ${{ vars.receivedAt }}
            language: ${{ vars.language }}
            identifiers: ${{ vars.identifiers }}
      - respond:
          status: 202
          headers:
            location: /api/access-requests/${{ payload.id }}
          body: { id: "${{ payload.id }}" }

  api-access-request:
    description: Says how a request for a copy stands.
    when: condition('api')
    from:
      http: { method: GET, path: /api/access-requests/:id, auth: *auth }
    steps:
      - *find
      - *must-exist
      - choose:
          first:
            - { when: payload.status == 'held', value: pending }
            - { when: payload.ended_at != null, value: failed }
          default: ${{ payload.status }}
          into: vars.status
      - respond:
          body:
            id: ${{ payload.id }}
            status: ${{ vars.status }}
            endedAs: "${{ payload.ended_at == null ? null : payload.status }}"
            requestedAt: ${{ payload.requested_at }}
            dueAt: ${{ payload.due_at }}
            completedAt: ${{ payload.completed_at }}
            expiresAt: ${{ payload.copy_until }}
            providers: >-
              ${{ payload.tasks.map(task,
                {'provider': task.provider, 'status': progressOf(task.status), 'detail': task.detail}) }}
            notAsked: ${{ payload.notAsked }}

  api-access-data:
    description: Gives the copy.
    when: condition('api')
    from:
      http: { method: GET, path: /api/access-requests/:id/data, auth: *auth }
    steps:
      - *find
      - *must-exist
      - call: { flow: read-copy, with: { erasure: "${{ payload }}" } }
      - respond: { headers: { cache-control: no-store }, format: json, body: "${{ payload }}" }
