provider:
  name: klaviyo
  displayName: Klaviyo
  description: Email marketing for online shops
  url: https://www.klaviyo.com/
  dataScopes: [notification, profile, usage]
  caveats: >-
    Its deletion has no status, so the profile is looked up again. The webhook's bodies and
    signature are unconfirmed, and an event with no address is ignored.
  config:
    apiKey: { value: "${KLAVIYO_API_KEY:}", secret: true }
    baseUrl: { value: "${KLAVIYO_BASE_URL:https://a.klaviyo.com/api}" }
  when: hasText(config.apiKey)

  connections:
    api:
      type: http
      baseUrl: ${{ config.baseUrl }}
      headers:
        authorization: Klaviyo-API-Key ${{ config.apiKey }}
        revision: "2025-10-15"
      answers: json
      rate: { limit: 60, per: 1m }
      check: { url: /profiles }

  webhook:
    signature:
      type: hmac
      secret: ["${KLAVIYO_WEBHOOK_SECRET:}", "${KLAVIYO_PREVIOUS_WEBHOOK_SECRET:}"]
      header: Klaviyo-Signature
      signed: "{body}{header:Klaviyo-Timestamp}"
    each: $.data
    eventId: { path: $.external_id }
    # Most events name the profile only by its id.
    ignore: record.email == null && record.event != null
    fields:
      email:
        path: $.payload.data.attributes.event_properties['Recipient Email Address', 'email_address']
      accountId: { path: $.payload.data.relationships.profile.data.id }
      event: { path: $.topic }
      occurredAt: { path: $.payload.data.attributes.datetime, type: time }
      status:
        field: event
        map:
          event:klaviyo.subscribed_to_email_marketing: created
          event:klaviyo.unsubscribed_from_email_marketing: unsubscribed
          event:klaviyo.marked_email_as_spam: unsubscribed
        default: updated

  erasure:
    delay: in the background, by no stated date
    verifyAfterDays: 7

  operations:
    access:
      - http:
          connection: api
          url: /profiles
          query: { filter: "equals(email,${{ toJson(payload.email) }})" }
          paginate: { type: url, items: "$.data[*]", next: $.links.next }
          into: vars.found
      - return:
          value: "${{ vars.found.filter(each, sameEmail(each.?attributes.email, payload.email)) }}"

    forget:
      - call: { flow: klaviyo/access, into: vars.found }
      - let:
          ids: ${{ distinct((vars.found.map(each, each.id) + coalesce(payload.ids, [])).map(each, string(each))) }}
      - forEach:
          each: ${{ vars.ids }}
          steps:
            - http:
                connection: api
                url: /data-privacy-deletion-jobs
                json:
                  data:
                    type: data-privacy-deletion-job
                    attributes: { profile: { data: { type: profile, id: "${{ payload }}" } } }
      - return: { value: { outcome: "${{ vars.ids == [] ? 'absent' : 'queued' }}" } }

    identify:
      - http:
          connection: api
          url: /profiles/${{ payload.id }}
          accept: [200, 404]
          into: vars.found
      - when: vars.found.status == 404
        return: { value: null }
      - return: { value: "${{ vars.found.body.data.attributes }}" }

    verify:
      - call: { flow: klaviyo/access }
      - return: { value: { present: "${{ payload != [] }}" } }
