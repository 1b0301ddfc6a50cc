# A service of your own, called with a Standard Webhooks signature. It answers 200 with its result,
# or 202 and later posts the result to `reportUrl`. A result is `{"outcome": "erased"}` or `"absent"`,
# and for a copy `{"outcome": "found", "records": […]}`.
x-call: &call
  connection: api
  json:
    email: ${{ payload.email }}
    reference: ${{ headers.reference }}
    reportUrl: ${{ headers.reportUrl }}
  accept: [200, 202]
  into: vars.answer

x-later: &later
  when: vars.answer.status == 202
  return: { value: { outcome: later } }

provider:
  name: accounts-service
  displayName: Our accounts
  description: Sign-in and profiles
  dataScopes: [account, profile]
  when: has(env.ACCOUNTS_URL)
  reportsWithinDays: 7

  connections:
    api:
      type: http
      baseUrl: ${ACCOUNTS_URL}
      auth: { type: standardWebhooks, secret: "${ACCOUNTS_SECRET}" }

  operations:
    forget:
      - http: { <<: *call, url: /privacy/erase }
      - *later
      - return: { value: { outcome: "${{ coalesce(vars.answer.body.outcome, 'unconfirmed') }}" } }

    access:
      - http: { <<: *call, url: /privacy/copy }
      - *later
      - return:
          { value: "${{ vars.answer.body.outcome == 'absent' ? [] : vars.answer.body.records }}" }
