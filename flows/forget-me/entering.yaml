x-operator: &operator { type: admin, signIn: /operator/sign-in, returnParam: next, viewers: false }

x-back: &back
  respond:
    status: 303
    headers:
      location: /operator/erasures/${{ vars.erasure.id }}

flows:
  operator-request-form:
    from:
      http: { method: GET, path: /operator/new-request, auth: *operator }
    steps:
      - page:
          { template: pages/operator-request.html, language: en, data: { now: "${{ timestamp }}" } }

  operator-enter-request:
    description: A request that came by post, by phone or in person.
    from:
      http: { method: POST, path: /operator/new-request, accept: form, auth: *operator }
    steps:
      - when: "!isEmail(payload.?email) || !(payload.?origin in ['post', 'phone', 'email', 'person'])"
        fail: { status: 400, reason: "Enter one mail address, and say how the request came." }
      - call:
          flow: read-day-received
          with: { day: "${{ coalesce(payload.day, '') }}" }
          into: vars.receivedAt
      - when: "!(payload.?kind in [null, 'erasure', 'access'])"
        fail: { status: 400, reason: The kinds of request are erasure and access. }
      - call:
          flow: choose-language
          with: { preferences: "${{ payload.?language }}" }
          into: vars.language
      - if: payload.?confirmed != 'yes'
        then:
          - call:
              flow: preview-erasure
              with: { email: "${{ payload.email }}", kind: "${{ payload.?kind }}" }
              into: vars.plan
          - page:
              template: pages/operator-request.html
              language: en
              data: { plan: "${{ vars.plan }}", due: "${{ addMonths(vars.receivedAt, 1) }}" }
          - return: {}
      - call:
          flow: open-erasure
          payload:
            email: ${{ payload.email }}
            origin: ${{ payload.origin }}
            kind: ${{ payload.?kind }}
            language: ${{ vars.language }}
            approved: true
            receivedAt: ${{ vars.receivedAt }}
          into: vars.erasure
      - *back

  read-day-received:
    description: Checks when a request is said to have come, and returns that as a time.
    params: [day]
    steps:
      - when: vars.day == null
        return: { value: "${{ timestamp }}" }
      - validate:
          value: "${{ {'receivedAt': vars.day} }}"
          schema:
            properties:
              receivedAt: { type: string, anyOf: [{ format: date-time }, { format: date }] }
      # Tomorrow in UTC is today in some places.
      - when: timestamp(vars.day) > addDays(timestamp, 1) || vars.day < '2000'
        fail:
          status: 400
          reason: "The day on which the request came is in the future, or before 2000."
      - return:
          value: ${{ min([string(timestamp(vars.day)), timestamp]) }}
