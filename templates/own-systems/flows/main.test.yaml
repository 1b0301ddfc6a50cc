settings:
  API_TOKEN: token
  SMTP_URL: smtp://mail.test
  MAIL_FROM: privacy@example.com

x-ann: &ann { headers: { authorization: Bearer token }, body: { email: ann@example.com } }
x-shop: &shop { SHOP_DATABASE_URL: "postgres://shop.test/shop" }
x-accounts:
  &accounts { ACCOUNTS_URL: "https://accounts.test", ACCOUNTS_SECRET: whsec_dGhlLXNpZ25pbmcta2V5 }

tests:
  - name: the customer is deleted and their orders are blanked, and nobody else's
    settings: *shop
    request: { <<: *ann, path: /api/erasures }
    expect:
      rows:
        shop-database/shop/customers: [{ id: 2 }]
        shop-database/shop/orders:
          [{ item: Kettle, customer: null, ship_to: null }, { customer: 2 }]
        tasks: [{ status: forgotten, detail: erased }]

  - name: a copy has the customer and their orders, and no password
    settings: *shop
    steps:
      - request: { <<: *ann, path: /api/access-requests }
        save: { copy: "${{ reply.body.id }}" }
      - request:
          path: "/api/access-requests/${{ copy }}/data"
          headers: { authorization: Bearer token }
        expect:
          reply:
            body:
              providers:
                shop-database:
                  - $exactly:
                      id: 1
                      email: Ann@example.com
                      name: Ann
                      orders: [{ id: 1, customer: 1, item: Kettle, ship_to: 1 Quay Street }]

  - name: the service reports back later, and only then is the database erased
    settings: { <<: [*shop, *accounts] }
    steps:
      - request: { <<: *ann, path: /api/erasures }
        expect:
          calls:
            - url: https://accounts.test/privacy/erase
              headers: { webhook-signature: { $matches: "^v1," } }
              reply: { status: 202 }
          rows:
            shop-database/shop/customers: [{ id: 1 }, { id: 2 }]
        save: { ticket: "${{ calls[0].body.reportUrl.split('/').last() }}" }
      - request: { path: "/reports/${{ ticket }}", body: { outcome: erased } }
        expect:
          reply: { status: 204 }
          rows:
            shop-database/shop/customers: [{ id: 2 }]
            erasure_states: [{ status: completed }]

  - name: the team is mailed its task
    settings: { RECORDS_TEAM_EMAIL: records@example.com }
    request: { <<: *ann, path: /api/erasures }
    expect:
      rows: { tasks: [{ provider: paper-files, status: forget_manual }] }
      that: mail.exists(each, toJson(each).contains('records@example.com') && !toJson(each).contains('ann@'))
