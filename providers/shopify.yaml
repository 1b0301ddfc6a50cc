x-call: &call
  connection: api
  url: /graphql.json
  into: vars.answer

# GraphQL reports its failures, throttling included, inside a 200.
x-check: &check
  when: has(vars.answer.body.errors)
  fail:
    reason: "Shopify refused the call: ${{ vars.answer.body.errors.map(each, each.?extensions.code) }}."

x-busy: &busy
  when: >
    coalesce(vars.answer.body.errors, [])
      .exists(each, each.?extensions.code in ['THROTTLED', 'INTERNAL_SERVER_ERROR'])
  fail: { reason: Shopify is busy., transient: true, retryAfter: 2s }

x-look-up: &look-up
  http:
    <<: *call
    json:
      query: >-
        query ($identifier: CustomerIdentifierInput!) {
          customerByIdentifier(identifier: $identifier) { id email }
        }
      variables:
        identifier: { emailAddress: "${{ payload.email }}" }

x-compare: &compare
  let:
    found: ${{ vars.answer.body.data.customerByIdentifier }}
    present: ${{ vars.found != null && (!has(vars.found.email) || sameEmail(vars.found.email, payload.email)) }}

provider:
  name: shopify
  displayName: Shopify
  description: Online shop
  url: https://www.shopify.com/
  dataScopes: [account, notification, profile, usage]
  caveats: >-
    Its requests for erasure and for data wait for approval. The topic is not signed. The look-up,
    the delay and the scope `write_customer_data_erasure` are unconfirmed.
  config:
    apiKey: { value: "${SHOPIFY_API_KEY:}", secret: true, description: An Admin API access token. }
    clientId:
      { value: "${SHOPIFY_CLIENT_ID:}", description: "In its place, with SHOPIFY_CLIENT_SECRET." }
    shop: { value: "${SHOPIFY_SHOP:}", description: The name before .myshopify.com. }
    baseUrl: { value: "${SHOPIFY_BASE_URL:}" }
  when: (hasText(config.apiKey) || hasText(config.clientId)) && (hasText(config.shop) || hasText(config.baseUrl))

  connections:
    api:
      type: http
      baseUrl: >-
        ${{ hasText(config.baseUrl) ? config.baseUrl
          : 'https://' + config.shop.split('.')[0] + '.myshopify.com/admin/api/2026-10' }}
      auth:
        type: oauth2
        token: ${SHOPIFY_API_KEY:}
        tokenUrl: >-
          ${{ (hasText(config.baseUrl) ? config.baseUrl.split('/admin/api')[0]
            : 'https://' + config.shop.split('.')[0] + '.myshopify.com') + '/admin/oauth/access_token' }}
        clientId: ${SHOPIFY_CLIENT_ID:}
        clientSecret: ${SHOPIFY_CLIENT_SECRET:}
        clientAuth: body
        header: X-Shopify-Access-Token
      rate: { limit: 4, per: 1s }
      answers: json
      check: { url: /graphql.json, json: { query: "{ shop { id } }" } }

  webhook:
    signature:
      type: hmac
      secret: ["${SHOPIFY_WEBHOOK_SECRET:}", "${SHOPIFY_PREVIOUS_WEBHOOK_SECRET:}"]
      header: X-Shopify-Hmac-Sha256
      encoding: base64
    eventId: { header: [X-Shopify-Event-Id, X-Shopify-Webhook-Id] }
    ignore:
      # Other topics are about the shop, and any address in them is its own or its staff's.
      - >
        record.event != null && !record.event.matches(
          '^(customers|customers_email_marketing_consent|orders|draft_orders|checkouts|fulfillments|fulfillment_orders)/')
      # Only these must show an address, and there it is null if the customer gave only a phone number.
      - >
        record.email == null && record.event != null && !(record.status in ['forget_requested', 'access_requested'])
        && (has(event.email) || has(event.email_address) || has(event.customer.phone) || !record.event.matches(
          '^((customers|orders|draft_orders|checkouts)/(create|update)|orders/(updated|paid|cancelled|fulfilled))$'))
    also:
      - fields: { email: { path: $.customer.email } }
      - fields: { email: { path: $.contact_email } }
    fields:
      email:
        path: [$.email, $.email_address, $.customer.email, $.fulfillment_order.destination.email]
      event: { header: X-Shopify-Topic }
      accountId:
        - { when: "record.event in ['customers/create', 'customers/update']", path: $.id }
        - when: "record.event in ['customers/redact', 'customers/data_request']"
          path: $.customer.id
      occurredAt:
        - { path: [$.updated_at, $.email_marketing_consent.consent_updated_at], type: time }
        - { header: X-Shopify-Triggered-At, type: time }
      status:
        - field: event
          map:
            customers/create: created
            customers/delete: deleted
            customers/redact: forget_requested
            customers/data_request: access_requested
        - path: $.email_marketing_consent.state
          map: { unsubscribed: unsubscribed }
          default: updated

  erasure:
    verifyAfterDays: 181
    retains: Your orders stay as records of sale, without your personal details.
    delay: within 10 days, or 180 days after the last order if that is later
    instructions: In Shopify's admin, open the customer and choose More actions, then Erase personal data.

  access:
    fields:
      firstName: { label: First name }
      lastName: { label: Last name }
      email: { label: Email address }
      phone: { label: Phone }
      addresses:
        label: Postal address
        type: address
        lines: [name, company, address1, address2, zip city, province, country, phone]
      numberOfOrders: { label: Orders }
      amountSpent.amount: { label: Total spent, type: money, currency: amountSpent.currencyCode }
      emailMarketingConsent: { label: Marketing consent }
      locale: { label: Language }
      tags: { label: Tags }
      note: { label: Note }
      createdAt: { label: Added }
      updatedAt: { label: Last changed }
    plumbing: [id, amountSpent.currencyCode]

  operations:
    forget:
      - *look-up
      - *busy
      - *check
      - *compare
      - let:
          known: ${{ coalesce(payload.ids, []).map(each, 'gid://shopify/Customer/' + string(each)) }}
      - forEach:
          each: "${{ distinct((vars.present ? [vars.found.id] : []) + vars.known) }}"
          steps:
            - http:
                <<: *call
                json:
                  query: >-
                    mutation ($customerId: ID!) {
                      customerRequestDataErasure(customerId: $customerId) {
                        customerId userErrors { code }
                      }
                    }
                  variables: { customerId: "${{ payload }}" }
            - *busy
            - *check
            - transform:
                payload: ${{ vars.answer.body.data.customerRequestDataErasure.userErrors.map(each, each.code) }}
            - when: payload.exists(code, code != 'DOES_NOT_EXIST')
              fail: { reason: "Shopify did not take the request: ${{ payload }}.", transient: true }
          into: vars.errors
      - return:
          value:
            outcome: "${{ [] in vars.errors ? 'queued' : 'absent' }}"

    identify:
      - http:
          <<: *call
          json:
            query: "query ($id: ID!) { customer(id: $id) { email } }"
            variables: { id: "gid://shopify/Customer/${{ payload.id }}" }
      - *busy
      - *check
      - return: { value: "${{ vars.answer.body.?data.customer }}" }

    verify:
      - *look-up
      - *busy
      - *check
      - *compare
      - return: { value: { present: "${{ vars.present }}" } }

    access:
      - http:
          <<: *call
          json:
            query: >-
              query ($identifier: CustomerIdentifierInput!) {
                customerByIdentifier(identifier: $identifier) {
                  id email phone firstName lastName locale note tags createdAt updatedAt
                  numberOfOrders amountSpent { amount currencyCode }
                  addresses { name company address1 address2 zip city province country phone }
                  emailMarketingConsent { marketingState consentUpdatedAt }
                }
              }
            variables:
              identifier: { emailAddress: "${{ payload.email }}" }
      - *busy
      - *check
      - return:
          value: "${{ [vars.answer.body.data.customerByIdentifier].filter(each, sameEmail(each.?email, payload.email)) }}"
