x-search: &search
  http:
    connection: api
    url: /v3/marketing/contacts/search/emails
    json: { emails: ["${{ payload.email }}"] }
    accept: [200, 403, 404]
    into: vars.found

x-compare: &compare
  let:
    contact: ${{ vars.found.body.?result[?payload.email].contact }}
    present: ${{ vars.contact != null && sameEmail(coalesce(vars.contact.email, payload.email), payload.email) }}

x-check: &check
  when: vars.found.status == 403
  fail: { reason: The contact cannot be looked up. }

provider:
  name: sendgrid
  displayName: SendGrid
  description: Transactional and marketing mail
  url: https://sendgrid.com/
  dataScopes: [correspondence, notification, usage]
  caveats: >-
    The webhook secret is its public key. Its support must switch the erase job on, and a 403 goes
    to the operator. Only the contact can be checked later.
  config:
    apiKey: { value: "${SENDGRID_API_KEY:}", secret: true }
    baseUrl: { value: "${SENDGRID_BASE_URL:https://api.sendgrid.com}" }
  when: hasText(config.apiKey)

  connections:
    api:
      type: http
      baseUrl: ${{ config.baseUrl }}
      auth: { type: bearer, token: "${{ config.apiKey }}" }
      retryAfter: { header: x-ratelimit-reset, type: either }
      rate: { limit: 100, per: 1m }
      answers: json
      check: { url: /v3/scopes }

  webhook:
    signature:
      type: ecdsa
      publicKey: ["${SENDGRID_WEBHOOK_SECRET:}", "${SENDGRID_PREVIOUS_WEBHOOK_SECRET:}"]
      header: X-Twilio-Email-Event-Webhook-Signature
      # No tolerance: SendGrid retries for a day, and does not say that it signs afresh.
      timestamp: { header: X-Twilio-Email-Event-Webhook-Timestamp }
      signed: "{timestamp}{body}"
    eventId: { path: $.sg_event_id }
    ignore: record.event == 'account_status_change'
    fields:
      email: { path: $.email, type: address }
      event: { path: $.event }
      occurredAt: { path: $.timestamp, type: unixSeconds }
      status:
        field: event
        map:
          { unsubscribe: unsubscribed, group_unsubscribe: unsubscribed, spamreport: unsubscribed }
        default: updated

  erasure:
    retains: Its suppression lists are not cleared by this request.
    delay: in the background, by no stated date
    instructions: >-
      In SendGrid, delete the address under Marketing, then Contacts, and ask SendGrid's support to
      erase the recipient's mail data. For this to be done for you, the API key needs Marketing
      access, and support must switch on the Recipients' Data Erasure API.

  operations:
    # An account may lack either API, and then gets 403. The other half is still done.
    forget:
      - *search
      - *compare
      - when: vars.present
        http:
          connection: api
          method: DELETE
          url: /v3/marketing/contacts
          query: { ids: "${{ vars.contact.id }}" }
      - http:
          connection: api
          url: /v3/recipients/erasejob
          json: { email_addresses: ["${{ payload.email }}"] }
          accept: [2xx, 403]
      - return:
          value:
            outcome: "${{ 403 in [vars.found.status, headers.httpStatus] ? 'unconfirmed' : 'queued' }}"

    # Only the contact can be looked up, and not the mail data.
    verify:
      - *search
      - *compare
      - *check
      - return: { value: { present: "${{ vars.present }}" } }

    access:
      - *search
      - *compare
      - *check
      - return:
          { value: "${{ [vars.contact].filter(each, sameEmail(each.?email, payload.email)) }}" }
