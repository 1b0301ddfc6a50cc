provider:
  name: pipedrive
  displayName: Pipedrive
  description: Customer relations, sales and marketing
  url: https://www.pipedrive.com/
  dataScopes: [correspondence, enquiry, profile]
  caveats: >-
    The webhook secret is `user:password`, and webhooks must be of version 2. Their bodies are
    unconfirmed.
  config:
    apiKey: { value: "${PIPEDRIVE_API_KEY:}", secret: true }
    baseUrl: { value: "${PIPEDRIVE_BASE_URL:https://api.pipedrive.com/api/v2}" }
  when: hasText(config.apiKey)

  connections:
    api:
      type: http
      baseUrl: ${{ config.baseUrl }}
      headers: { x-api-token: "${{ config.apiKey }}" }
      answers: json
      rate: { limit: 10, per: 2s }
      check: { url: "/persons?limit=1" }

  webhook:
    signature:
      type: basic
      secret: ["${PIPEDRIVE_WEBHOOK_SECRET:}", "${PIPEDRIVE_PREVIOUS_WEBHOOK_SECRET:}"]
    eventId: { path: $.meta.id }
    # A user is one of the staff, and a person need have no address.
    ignore: has(event.meta.entity) && (event.meta.entity != 'person' || record.email == null)
    fields:
      email: { path: ["$.data.emails[*].value", "$.previous.emails[*].value"], split: true }
      accountId: { path: [$.data.id, $.meta.entity_id] }
      event: { path: $.meta.action }
      occurredAt: { path: $.meta.timestamp, type: time }
      status:
        field: event
        map: { create: created, delete: deleted }
        default: updated
      replaced: { value: false }
    also:
      when: has(event.data.emails) && has(event.previous.emails)
      fields:
        email:
          value: ${{ event.previous.emails.map(old, old.value).filter(old, !event.data.emails.exists(each, sameEmail(each.value, old))) }}
          split: true
        replaced: { value: true }

  erasure:
    delay: within 30 days
    retains: Deals, notes and mail that mention you can stay.

  operations:
    access:
      - http:
          connection: api
          url: /persons/search
          query: { term: "${{ payload.email }}", fields: email, exact_match: true }
          paginate:
            type: cursor
            items: "$.data.items[*]"
            next: $.additional_data.next_cursor
            param: cursor
          into: vars.found
      - forEach:
          each: ${{ vars.found.filter(each, each.item.emails.exists(email, sameEmail(email, payload.email))) }}
          steps:
            - http: { connection: api, url: "/persons/${{ payload.item.id }}", into: vars.answer }
            - transform: { payload: "${{ vars.answer.body.data }}" }
          into: payload

    forget:
      - call: { flow: pipedrive/access, into: vars.found }
      - let:
          ids: ${{ distinct((vars.found.map(each, each.id) + coalesce(payload.ids, [])).map(each, string(each))) }}
      - forEach:
          each: ${{ vars.ids }}
          steps:
            - http:
                connection: api
                method: DELETE
                url: "/persons/${{ payload }}"
                into: vars.answer
            - when: vars.answer.body.?success != true
              fail: { reason: Pipedrive did not confirm that it deleted the person. }
      - return: { value: { outcome: "${{ vars.ids == [] ? 'absent' : 'queued' }}" } }

    identify:
      - http:
          connection: api
          url: /persons/${{ payload.id }}
          accept: [200, 404]
          into: vars.found
      - when: vars.found.status == 404 || vars.found.body.data.?is_deleted == true
        return: { value: null }
      - let:
          emails: ${{ vars.found.body.data.emails.map(each, each.value) }}
      # A person can have several, and any of them is still theirs.
      - return:
          value:
            email: ${{ (vars.emails.filter(each, sameEmail(each, payload.email)) + vars.emails)[?0] }}

    verify:
      - call: { flow: pipedrive/access }
      - return: { value: { present: "${{ payload != [] }}" } }
