provider:
  name: segment
  displayName: Segment
  description: Measuring how our sites and apps are used
  url: https://segment.com/
  dataScopes: [profile, usage]
  caveats: >-
    The job also goes to the destinations that take deletions, and a partial success goes to the
    operator. Switch batching off, since only a batch's first event is signed.
  needs: [userId]
  config:
    apiKey: { value: "${SEGMENT_API_KEY:}", secret: true }
    baseUrl: { value: "${SEGMENT_BASE_URL:https://api.segmentapis.com}" }
  when: hasText(config.apiKey)

  connections:
    api:
      type: http
      baseUrl: ${{ config.baseUrl }}
      auth: { type: bearer, token: "${{ config.apiKey }}" }
      answers: json
      rate: { limit: 30, per: 1m }
      check: { url: /sources }

  webhook:
    signature:
      type: hmac
      secret: ["${SEGMENT_WEBHOOK_SECRET:}", "${SEGMENT_PREVIOUS_WEBHOOK_SECRET:}"]
      header: X-Signature
      hash: sha1
    eventId: { path: $.messageId }
    # Few calls carry an address, and the traits of a group are a company's.
    ignore: record.event == 'group' || record.email == null && record.event != null
    fields:
      email: { path: [$.traits.email, $.context.traits.email] }
      event: { path: $.type }
      occurredAt: { path: $.receivedAt, type: time }
      status: { value: updated }

  erasure:
    retains: What it passed on to other services can stay there.

  operations:
    forget:
      - http:
          connection: api
          url: /regulations
          json:
            regulationType: DELETE_ONLY
            subjectType: USER_ID
            subjectIds: ${{ headers.identifiers.userId }}
          into: vars.answer
      - return: { value: { outcome: running, job: "${{ vars.answer.body.data.regulateId }}" } }

    poll:
      - http: { connection: api, url: "/regulations/${{ payload.job }}", into: vars.answer }
      - let: { status: "${{ vars.answer.body.data.regulation.overallStatus }}" }
      - choose:
          first:
            - { when: "vars.status in ['FINISHED']", value: { outcome: erased } }
            - { when: "vars.status in ['INITIALIZED', 'RUNNING']", value: { outcome: running } }
            - { when: "vars.status in ['FAILED', 'INVALID']", value: { outcome: failed } }
          default: { outcome: unconfirmed }
          into: payload
