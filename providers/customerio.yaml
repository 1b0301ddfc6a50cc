provider:
  name: customerio
  displayName: Customer.io
  description: Transactional and marketing mail
  url: https://customer.io/
  dataScopes: [correspondence, notification, profile, usage]
  caveats: >-
    It needs an App API key, and the Track API's site id and key. The look-up, the delay and the
    signature are unconfirmed, so the person is looked up again.
  config:
    apiKey: { value: "${CUSTOMERIO_API_KEY:}", secret: true }
    baseUrl: { value: "${CUSTOMERIO_BASE_URL:https://api.customer.io/v1}" }
  when: hasText(config.apiKey)

  connections:
    api:
      type: http
      baseUrl: ${{ config.baseUrl }}
      auth: { type: bearer, token: "${{ config.apiKey }}" }
      answers: json
      rate: { limit: 10, per: 1s }
      check: { url: /segments }
    track:
      type: http
      baseUrl: ${CUSTOMERIO_TRACK_URL:https://track.customer.io}
      auth: { type: basic, username: "${CUSTOMERIO_SITE_ID}", password: "${CUSTOMERIO_TRACK_KEY}" }
      answers: json
      check: { url: /api/v1/accounts/region }

  webhook:
    signature:
      type: hmac
      secret: ["${CUSTOMERIO_WEBHOOK_SECRET:}", "${CUSTOMERIO_PREVIOUS_WEBHOOK_SECRET:}"]
      header: X-CIO-Signature
      timestamp: { header: X-CIO-Timestamp, tolerance: 5m }
      signed: v0:{timestamp}:{body}
    eventId: { path: $.event_id }
    # Someone who gets only texts or notifications need have no address.
    ignore: record.email == null && record.event != null && event.?object_type != 'email'
    fields:
      email:
        - path: [$.data.identifiers.email, $.data.email_address]
        - { when: event.?object_type == 'email', path: $.data.recipient, type: address }
      accountId: { path: $.data.identifiers.cio_id }
      event: { path: $.metric }
      occurredAt: { path: $.timestamp, type: unixSeconds }
      status:
        field: event
        map: { unsubscribed: unsubscribed, spammed: unsubscribed }
        default: updated

  erasure:
    delay: in the background, by no stated date
    verifyAfterDays: 7

  operations:
    access:
      - http:
          connection: api
          url: /customers
          query: { email: "${{ payload.email }}" }
          into: vars.found
      - forEach:
          each: ${{ vars.found.body.results.filter(each, sameEmail(each.?email, payload.email)) }}
          steps:
            - http:
                connection: api
                url: /customers/${{ payload.cio_id }}/attributes
                query: { id_type: cio_id }
                into: vars.answer
            - enrich: { payload: { attributes: "${{ vars.answer.body.customer.attributes }}" } }
          into: payload

    forget:
      - call: { flow: customerio/access, into: vars.found }
      - let:
          ids: ${{ distinct((vars.found.map(each, each.cio_id) + coalesce(payload.ids, [])).map(each, string(each))) }}
      - forEach:
          each: ${{ vars.ids }}
          steps:
            - http:
                connection: track
                method: DELETE
                url: "/api/v1/customers/cio_${{ payload }}"
      - return: { value: { outcome: "${{ vars.ids == [] ? 'absent' : 'queued' }}" } }

    identify:
      - http:
          connection: api
          url: /customers/${{ payload.id }}/attributes
          query: { id_type: cio_id }
          accept: [200, 404]
          into: vars.found
      - when: vars.found.status == 404
        return: { value: null }
      - return: { value: "${{ vars.found.body.customer.attributes }}" }

    verify:
      - call: { flow: customerio/access }
      - return: { value: { present: "${{ payload != [] }}" } }
