x-search: &search
  http:
    connection: api
    url: /users/search
    query: { query: "email:${{ toJson(payload.email) }}" }
    paginate: { type: url, items: "$.users[*]", next: $.next_page }
    into: vars.users

provider:
  name: zendesk
  displayName: Zendesk
  description: Customer support and messaging
  url: https://www.zendesk.com/
  dataScopes: [correspondence, enquiry, profile]
  caveats: >-
    The base URL is `https://NAME.zendesk.com/api/v2`. An agent, or someone found by a further
    address, goes to the operator. The values of its deletion status are unconfirmed, so only the
    user is looked up again.
  config:
    apiKey: { value: "${ZENDESK_API_KEY:}", secret: true }
    user: { value: "${ZENDESK_USER:}" }
    baseUrl: { value: "${ZENDESK_BASE_URL:}" }
  when: hasText(config.apiKey) && hasText(config.baseUrl)

  connections:
    api:
      type: http
      baseUrl: ${{ config.baseUrl }}
      auth: { type: basic, username: "${{ config.user }}/token", password: "${{ config.apiKey }}" }
      answers: json
      rate: { limit: 100, per: 1m }
      check: { url: /deleted_users/count }

  webhook:
    signature:
      type: hmac
      secret: ["${ZENDESK_WEBHOOK_SECRET:}", "${ZENDESK_PREVIOUS_WEBHOOK_SECRET:}"]
      header: X-Zendesk-Webhook-Signature
      encoding: base64
      timestamp: { header: X-Zendesk-Webhook-Signature-Timestamp, unit: iso }
      signed: "{timestamp}{body}"
    eventId: { path: $.id }
    # Only events about users show an address, and a user need not have one.
    ignore: record.event != null && (event.?detail.role != 'end-user' || event.detail.?email in [null, ''])
    fields:
      email: { path: $.detail.email }
      accountId: { path: $.detail.id }
      event: { path: $.type }
      occurredAt: { path: $.time, type: time }
      status:
        field: event
        map: { zen:event-type:user.created: created, zen:event-type:user.deleted: deleted }
        default: updated

  erasure:
    delay: in the background, by no stated date
    retains: Your tickets stay, with whatever you wrote in them.

  operations:
    access:
      - *search
      - return: { value: "${{ vars.users.filter(each, sameEmail(each.?email, payload.email)) }}" }

    forget:
      - *search
      - when: vars.users.exists(each, each.role != 'end-user' || !sameEmail(each.?email, payload.email))
        return: { value: { outcome: unconfirmed } }
      # Whoever has had only the first of the two deletions is no longer found by the search.
      - http:
          connection: api
          url: /deleted_users
          query: { "page[size]": 100 }
          paginate:
            { type: url, items: "$.deleted_users[*]", next: $.links.next, more: $.meta.has_more }
          into: vars.deleted
      - let:
          active: ${{ (vars.users.map(each, each.id) + coalesce(payload.ids, [])).map(each, string(each)) }}
          ids: ${{ distinct(vars.active + vars.deleted.filter(each, sameEmail(each.?email, payload.email)).map(each, string(each.id))) }}
      - forEach:
          each: ${{ vars.ids }}
          steps:
            - when: payload in vars.active
              http: { connection: api, method: DELETE, url: "/users/${{ payload }}" }
            - http: { connection: api, method: DELETE, url: "/deleted_users/${{ payload }}" }
      - return: { value: { outcome: "${{ vars.ids == [] ? 'absent' : 'queued' }}" } }

    identify:
      - http:
          connection: api
          url: /users/${{ payload.id }}
          accept: [200, 404]
          into: vars.found
      # An agent is never erased by their id.
      - when: vars.found.status == 404 || !vars.found.body.user.active || vars.found.body.user.role != 'end-user'
        return: { value: null }
      - return: { value: "${{ vars.found.body.user }}" }

    verify:
      - call: { flow: zendesk/access }
      - return: { value: { present: "${{ payload != [] }}" } }
