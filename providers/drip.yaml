x-call: &call
  connection: api
  accept: [2xx, 404]

provider:
  name: drip
  displayName: Drip
  description: Email marketing for online shops
  url: https://www.drip.com/
  dataScopes: [notification, profile, usage]
  caveats: >-
    It cannot delete inactive people, so "not found" goes to the operator.
  config:
    apiKey: { value: "${DRIP_API_KEY:}", secret: true }
    accountId: { value: "${DRIP_ACCOUNT_ID:}" }
    baseUrl: { value: "${DRIP_BASE_URL:}" }
  when: hasText(config.apiKey) && (hasText(config.accountId) || hasText(config.baseUrl))

  connections:
    api:
      type: http
      baseUrl: >-
        ${{ hasText(config.baseUrl) ? config.baseUrl
          : 'https://api.getdrip.com/v2/' + config.accountId }}
      auth: { type: basic, username: "${{ config.apiKey }}" }
      retryAfter: { default: 1h }
      rate: { limit: 3600, per: 1h }
      answers: json
      check: { url: "/subscribers?per_page=1" }

  webhook:
    fields:
      event: { path: $.event }
      email:
        # In other events, `value` and `previous_value` are not addresses.
        - when: record.event == 'subscriber.updated_email_address'
          path: $.data.properties.value
        - path: $.data.subscriber.email
      accountId: { path: $.data.subscriber.id }
      occurredAt: { path: $.occurred_at, type: time }
      status:
        field: event
        map:
          subscriber.created: created
          subscriber.unsubscribed_all: unsubscribed
          subscriber.unsubscribed_from_campaign: unsubscribed
          subscriber.complained: unsubscribed
          subscriber.deleted: deleted
        default: updated
      replaced: { value: false }
    also:
      when: record.event == 'subscriber.updated_email_address'
      fields:
        email: { path: $.data.properties.previous_value }
        replaced: { value: true }

  erasure:
    instructions: >-
      Drip's API cannot delete inactive people. In Drip, search People for the address, among the
      inactive too, and delete whoever is found. If nobody is, there is nothing to erase.

  access:
    fields:
      email: { label: Email address }
      status: { label: Status }
      tags: { label: Tags }
      ip_address: { label: IP address }
      created_at: { label: Added }
    plumbing: [id, href, links]

  operations:
    forget:
      - forEach:
          each: ${{ coalesce(payload.ids, []) + [payload.email] }}
          steps:
            - http: { <<: *call, method: DELETE, url: "/subscribers/${{ payload }}" }
            - transform: { payload: "${{ headers.httpStatus }}" }
          into: vars.statuses
      # An inactive person may give 404 too, so it proves nothing.
      - return:
          value:
            outcome: "${{ vars.statuses.all(each, each == 404) ? 'unconfirmed' : 'erased' }}"

    identify:
      - http: { <<: *call, url: "/subscribers/${{ payload.id }}", into: vars.found }
      - return: { value: "${{ vars.found.body.?subscribers[?0] }}" }

    access:
      - http: { <<: *call, url: "/subscribers/${{ payload.email }}", into: vars.found }
      - return:
          value: "${{ coalesce(vars.found.body.subscribers, []).filter(each, sameEmail(each.?email, payload.email)) }}"
