provider:
  name: activecampaign
  displayName: ActiveCampaign
  description: Email marketing and newsletters
  url: https://www.activecampaign.com/
  dataScopes: [notification, profile, usage]
  caveats: >-
    The base URL is the account's, ending in `/api/3`. Its signature is unconfirmed, so none is
    checked. So is the look-up by id. That deleting erases everything is unconfirmed, and the
    receipt says so.
  config:
    apiKey: { value: "${ACTIVECAMPAIGN_API_KEY:}", secret: true }
    baseUrl: { value: "${ACTIVECAMPAIGN_BASE_URL:}" }
  when: hasText(config.apiKey) && hasText(config.baseUrl)

  connections:
    api:
      type: http
      baseUrl: ${{ config.baseUrl }}
      headers: { api-token: "${{ config.apiKey }}" }
      answers: json
      rate: { limit: 5, per: 1s }
      check: { url: /users/me }

  webhook:
    accept: form
    ignore: record.email == null && record.event != null && !(record.event in ['subscribe', 'unsubscribe', 'update'])
    fields:
      email: { path: [$.contact.email, $.deal.contact_email] }
      accountId: { path: $.contact.id }
      event: { path: $.type }
      # Its times are in the account's zone, which they do not always name.
      occurredAt: { value: null }
      status:
        field: event
        map: { subscribe: created, unsubscribe: unsubscribed }
        default: updated

  erasure:
    retains: We could not confirm that it keeps nothing else about you.

  operations:
    access:
      - http:
          connection: api
          url: /contacts
          query: { email: "${{ payload.email }}", limit: 100 }
          paginate: { type: offset, items: "$.contacts[*]", param: offset, size: 100 }
          into: vars.found
      - return: { value: "${{ vars.found.filter(each, sameEmail(each.?email, payload.email)) }}" }

    forget:
      - call: { flow: activecampaign/access, into: vars.found }
      - let:
          ids: ${{ distinct((vars.found.map(each, each.id) + coalesce(payload.ids, [])).map(each, string(each))) }}
      - forEach:
          each: ${{ vars.ids }}
          steps:
            - http: { connection: api, method: DELETE, url: "/contacts/${{ payload }}" }
      - return: { value: { outcome: "${{ vars.ids == [] ? 'absent' : 'erased' }}" } }

    identify:
      - http:
          connection: api
          url: /contacts/${{ payload.id }}
          accept: [200, 404]
          into: vars.found
      - when: vars.found.status == 404
        return: { value: null }
      - return: { value: "${{ vars.found.body.contact }}" }

    verify:
      - call: { flow: activecampaign/access }
      - return: { value: { present: "${{ payload != [] }}" } }
