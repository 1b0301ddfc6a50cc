x-call: &call
  connection: api
  accept: [2xx, 404]
  into: vars.answer

x-check: &check
  when: vars.answer.status == 404 && hasText(vars.answer.body)
  fail: { reason: The API has no such endpoint. Check HUBSPOT_BASE_URL. }

provider:
  name: hubspot
  displayName: HubSpot
  description: Customer relations, sales and marketing
  url: https://www.hubspot.com/
  dataScopes: [correspondence, enquiry, notification, profile, usage]
  config:
    apiKey: { value: "${HUBSPOT_API_KEY:}", secret: true, description: An access token. }
    baseUrl: { value: "${HUBSPOT_BASE_URL:https://api.hubapi.com}" }
  when: hasText(config.apiKey)

  connections:
    api:
      type: http
      baseUrl: ${{ config.baseUrl }}
      auth: { type: bearer, token: "${{ config.apiKey }}" }
      retryAfter: { default: 10s }
      rate: { limit: 100, per: 10s }
      check: { url: "/crm/v3/objects/contacts?limit=1" }

  webhook:
    signature:
      type: hmac
      secret: ["${HUBSPOT_WEBHOOK_SECRET:}", "${HUBSPOT_PREVIOUS_WEBHOOK_SECRET:}"]
      header: X-HubSpot-Signature-v3
      encoding: base64
      timestamp: { header: X-HubSpot-Request-Timestamp, unit: milliseconds, tolerance: 5m }
      # The URL is signed, so PUBLIC_URL must be the one that HubSpot calls.
      signed: "{method}{url}{body}{timestamp}"
    # HubSpot's `eventId` alone is not unique, and a retry changes `attemptNumber`.
    eventId: { value: "${{ event.?eventId }}/${{ event.?objectId }}/${{ event.?occurredAt }}" }
    # Only a change of the `email` property shows an address, unless it removes it.
    ignore: record.event != null && (event.?propertyName != 'email' || event.?propertyValue == '')
    fields:
      email: { path: $.propertyValue, when: event.?propertyName == 'email' }
      event: { path: [$.subscriptionType, $.eventType] }
      accountId: { path: $.objectId }
      occurredAt: { path: $.occurredAt, type: unixMilliseconds }
      status: { value: updated }

  erasure:
    retains: It keeps your address on a blocklist, so that you are not added again.
    # HubSpot would put a stranger's address on a blocklist.
    askAboutStrangers: false
    instructions: >-
      In HubSpot, open the contact, choose Actions, then Delete, and pick the option that deletes
      it permanently.

  operations:
    forget:
      - forEach:
          each: ${{ coalesce(payload.ids, []) }}
          steps:
            - http:
                {
                  <<: *call,
                  url: &erase /crm/v3/objects/contacts/gdpr-delete,
                  json: { objectId: "${{ string(payload) }}" },
                }
            - transform: { payload: "${{ headers.httpStatus }}" }
          into: vars.byId
      - http:
          { <<: *call, url: *erase, json: { objectId: "${{ payload.email }}", idProperty: email } }
      - *check
      - when: vars.byId.exists(status, status != 404)
        return: { value: { outcome: erased } }

    identify:
      - http: { <<: *call, url: "/crm/v3/objects/contacts/${{ payload.id }}" }
      - return: { value: "${{ vars.answer.body.?properties }}" }

    verify:
      - http:
          {
            <<: *call,
            url: "/crm/v3/objects/contacts/${{ payload.email }}",
            query: { idProperty: email },
          }
      - *check
      - return: { value: { present: "${{ vars.answer.status != 404 }}" } }

    access:
      # A contact comes with only the properties that are asked for.
      - http: { connection: api, url: /crm/v3/properties/contacts, into: vars.known }
      - http:
          connection: api
          url: /crm/v3/objects/contacts/batch/read
          json:
            idProperty: email
            inputs: [{ id: "${{ payload.email }}" }]
            properties: ${{ vars.known.body.results.map(each, each.name) }}
          into: vars.found
      - let:
          contacts: ${{ vars.found.body.results.map(each, each.properties.transformMap(name, value, value != null, value)) }}
      - return:
          { value: "${{ vars.contacts.filter(each, sameEmail(each.?email, payload.email)) }}" }
