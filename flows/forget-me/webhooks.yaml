channels:
  forgetme-webhook:
    description: Webhook bodies as they came, not yet interpreted.
    type: queue
    sealed: true
    concurrency: 1000

# Adds an event to the person's history, unless it is there already.
x-record: &record
  insert: events
  key: [person, fingerprint]
  values:
    person: ${{ keyedHash(normalizeEmail(payload.email)) }}
    fingerprint: ${{ keyedHash([headers.provider, headers.eventId, payload.event]) }}
    provider: ${{ headers.provider }}
    status: ${{ payload.status }}
    event: ${{ payload.event }}
    # A time that is missing or in the future becomes the time of receipt.
    occurred_at: ${{ min([coalesce(payload.occurredAt, timestamp), timestamp]) }}
    precedence: >-
      ${{ {'created': 0, 'updated': 1, 'unsubscribed': 2, 'deleted': 3}[payload.status] }}
    received_at: ${{ timestamp }}

flows:
  receive-webhook:
    description: Answers 202 once the body is durable, whatever it says.
    from:
      http:
        method: [POST, GET, HEAD]
        path: /webhook/:handlerId/:handlerKey
        auth: { type: endpoint, idParam: handlerId, keyParam: handlerKey }
        maxBodySize: ${WEBHOOK_MAX_BODY_SIZE:2MiB}
        maxDepth: ${WEBHOOK_MAX_DEPTH:128}
    steps:
      - send: { to: forgetme-webhook }
      - respond: { status: 202 }

  record-webhook:
    description: Records each event of a body under the hash of its address.
    from: { channel: forgetme-webhook }
    steps:
      # From here on there is one message for each record: email, event, occurredAt and status.
      - route:
          by: ${{ headers.provider }}
          operation: webhook
      - when: "!isEmail(payload.email)"
        fail: { reason: The event's address is not a mail address. }
      - if: payload.status == 'forget_requested'
        then:
          - call: { flow: take-passed-on-request }
        else:
          - db: *record

  take-passed-on-request:
    description: A provider says that the person asked it to be forgotten.
    steps:
      - enrich: { payload: { status: updated } }
      - when: "!headers.signed"
        log:
          level: warn
          message: An erasure request from ${{ headers.provider }} was not signed, and opens nothing.
      - transaction:
          steps:
            - db: { <<: *record, into: vars.added }
            - when: headers.signed && vars.added.count == 1
              call:
                flow: open-erasure
                payload:
                  email: ${{ payload.email }}
                  origin: ${{ headers.provider }}
                  approved: false
