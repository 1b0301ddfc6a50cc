x-auth: &auth
  type: bearer
  token: ${{ config.apiToken }}

x-needs-address: &needs-address
  when: "!has(payload.email) || !isEmail(payload.email)"
  fail: { status: 400, reason: The body needs "email" with one mail address. }

x-must-exist: &must-exist
  when: payload == null || isAccess(payload)
  fail: { status: 404, reason: There is no erasure with this id. }

flows:
  api-lookup:
    description: Lists what each provider is known to hold for an address.
    when: condition('api')
    from:
      http: { method: POST, path: /api/lookups, auth: *auth }
    steps:
      - *needs-address
      - validate:
          schema: { type: object, required: [email], properties: { email: { type: string } } }
      - call: { flow: identify-person, with: { email: "${{ payload.email }}" } }
      - call: { flow: find-subscriptions }
      - respond:
          body:
            subscriptions: ${{ payload.map(each, without(each, ['detail'])) }}

  api-open-erasure:
    description: Opens an erasure, or with `dryRun` says what one would do.
    when: condition('api')
    from:
      http: { method: POST, path: /api/erasures, auth: *auth }
    steps:
      - *needs-address
      - validate:
          schema:
            type: object
            required: [email]
            properties:
              email: { type: string }
              receivedAt: { description: "When the person asked, if not now." }
              language: { description: The language of the mails to the person. }
              identifiers: { description: "What providers know the person by, such as `userId`." }
              dryRun: { type: [boolean, "null"] }
      - call:
          flow: read-day-received
          with: { day: "${{ payload.?receivedAt }}" }
          into: vars.receivedAt
      - let:
          ignored: ${{ keys(without(payload, ['email', 'receivedAt', 'dryRun', 'language', 'identifiers'])) }}
          remarks: "${{ vars.ignored == [] ? {} : {'ignored': vars.ignored} }}"
      - if: payload.?dryRun == true
        then:
          - call: { flow: preview-erasure, with: { email: "${{ payload.email }}", kind: erasure } }
          - respond: { format: json, body: "${{ merge(payload, vars.remarks) }}" }
          - return: {}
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
            email: ${{ payload.email }}
            origin: api
            approved: true
            receivedAt: ${{ vars.receivedAt }}
            language: ${{ vars.language }}
            identifiers: ${{ vars.identifiers }}
      - respond:
          status: 202
          headers:
            location: /api/erasures/${{ payload.id }}
          format: json
          body: "${{ merge({'id': payload.id}, vars.remarks) }}"

  preview-erasure:
    description: The tasks that a request would start. No provider is called.
    params: [email, kind]
    steps:
      - call: { flow: identify-person, with: { email: "${{ vars.email }}" }, into: vars.person }
      - call: { flow: find-subscriptions, payload: "${{ vars.person }}", into: vars.held }
      - call:
          flow: plan-tasks
          payload:
            email: ${{ vars.email }}
            origin: api
            approved: true
            person: ${{ vars.person }}
            kind: ${{ vars.kind }}
            erasure: { id: none }
      - forEach:
          each: ${{ payload }}
          steps:
            - transform:
                payload:
                  provider: ${{ payload.provider }}
                  status: ${{ payload.status }}
                  detail: ${{ payload.detail }}
                  onRecord: ${{ vars.held.exists(each, each.provider == payload.provider) }}
          into: vars.tasks
      - return:
          value:
            providers: ${{ vars.tasks }}
            notAsked: >-
              ${{ keys(providers).filter(name,
                providers[name].active && !vars.tasks.exists(task, task.provider == name)) }}

  api-erasure:
    description: Says how an erasure stands.
    when: condition('api')
    from:
      http: { method: GET, path: /api/erasures/:id, auth: *auth }
    steps:
      - call: { flow: describe-erasure, with: { erasure: "${{ request.params.id }}" } }
      - *must-exist
      - forEach:
          each: ${{ latestTasks(payload) }}
          as: vars.task
          steps:
            - transform:
                payload:
                  provider: ${{ vars.task.provider }}
                  status: ${{ vars.task.status }}
                  detail: ${{ vars.task.detail }}
            - when: vars.task.detail == 'queued'
              enrich:
                payload:
                  delay: ${{ providers[?vars.task.provider].erasure.delay }}
                  verifyAt: ${{ vars.task.look_at }}
                  verifiedAt: ${{ vars.task.verified_at }}
            - when: vars.task.status == 'retained'
              enrich:
                payload:
                  ground: ${{ vars.task.ground }}
                  reviewAt: ${{ coalesce(vars.task.review_at, vars.task.look_at) }}
            - when: vars.task.erasure != lower(request.params.id)
              enrich: { payload: { followUp: "${{ vars.task.erasure }}" } }
          into: vars.providers
      - respond:
          body:
            id: ${{ payload.id }}
            status: ${{ payload.status }}
            requestedAt: ${{ payload.requested_at }}
            dueAt: ${{ payload.due_at }}
            completedAt: ${{ payload.completed_at }}
            cancellableUntil: ${{ payload.grace_until }}
            providers: ${{ vars.providers }}
            notAsked: ${{ payload.notAsked }}
            follows: ${{ payload.follows }}
            followUps: >-
              ${{ coalesce(payload.followUps, []).map(task, {'id': task.erasure, 'provider': task.provider, 'finding': task.finding,
                'openedAt': task.requested_at, 'dueAt': task.due_at, 'endedAt': coalesce(task.completed_at, task.ended_at)}) }}
            notices: "${{ payload.notices.map(each, {'kind': each.kind, 'sentAt': each.sent_at}) }}"

  api-cancel-erasure:
    description: Cancels an erasure during its grace period.
    when: condition('api')
    from:
      http: { method: POST, path: /api/erasures/:id/cancel, auth: *auth, stream: true }
    steps:
      - call: { flow: find-erasure, payload: "${{ request.params.id }}" }
      - *must-exist
      - call:
          flow: decide-erasure
          with: { erasure: "${{ payload }}", action: cancel, reason: Through the API. }
          into: vars.done
      - when: "!vars.done && payload.status != 'cancelled'"
        fail: { status: 409, reason: "The grace period is over, so providers may have been asked." }
      - respond:
          body: { id: "${{ payload.id }}", status: cancelled }
