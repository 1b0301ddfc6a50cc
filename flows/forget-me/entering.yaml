x-operator: &operator { type: admin, signIn: /operator/sign-in, returnParam: next, viewers: false }

x-form: &form
  template: pages/operator-request.html
  language: en
  data: { now: "${{ timestamp }}" }

flows:
  operator-request-form:
    from:
      http: { method: GET, path: /operator/new-request, auth: *operator }
    steps:
      - page: *form

  operator-enter-request:
    description: A request that came by post, by phone or in person.
    from:
      http: { method: POST, path: /operator/new-request, accept: form, auth: *operator }
    steps:
      - if: has(payload.back)
        then:
          - page: *form
          - return: {}
      - try:
          steps:
            - call:
                flow: read-day-received
                with: { day: "${{ coalesce(payload.day, '') }}" }
                into: vars.receivedAt
          catch:
            - let: { receivedAt: null }
      - let:
          today: ${{ formatTime(timestamp, '%F', config.portalTimeZone) }}
          wrong:
            email: ${{ !isEmail(payload.?email) }}
            kind: ${{ !(payload.?kind in [null, 'erasure', 'access']) }}
            origin: ${{ !(payload.?origin in ['post', 'phone', 'email', 'person']) }}
            day: ${{ vars.receivedAt == null || payload.day.substring(0, 10) > vars.today }}
      - if: true in values(vars.wrong)
        then:
          - page:
              <<: *form
              status: 400
              data: { now: "${{ timestamp }}", wrong: "${{ vars.wrong }}" }
          - return: {}
      - if: payload.?confirmed != 'yes'
        then:
          - call:
              flow: preview-entered-request
              with:
                email: ${{ payload.email }}
                kind: ${{ coalesce(payload.kind, 'erasure') }}
                receivedAt: ${{ vars.receivedAt }}
          - return: {}
      - call:
          flow: choose-language
          with: { preferences: "${{ payload.?language }}" }
          into: vars.language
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
      - respond:
          status: 303
          headers:
            location: /operator/erasures/${{ vars.erasure.id }}

  preview-entered-request:
    description: Shows what `open-erasure` would do. It adds to the person's open request of that kind, if they have one.
    internal: true
    params: [email, kind, receivedAt]
    steps:
      - call:
          flow: preview-erasure
          with: { email: "${{ vars.email }}", kind: "${{ vars.kind }}" }
          into: vars.plan
      - call: { flow: identify-person, with: { email: "${{ vars.email }}" }, into: vars.person }
      - sql:
          query: |
            select id from erasures
            where :kind = 'erasure' and open_for = :person
              or :kind = 'access' and copy_of = :person and open_for is not null
          params: { kind: "${{ vars.kind }}", person: "${{ vars.person }}" }
          one: true
          into: vars.open
      - if: vars.open == null
        then:
          - let:
              zone: ${{ config.portalTimeZone }}
              due: ${{ addMonths(vars.receivedAt, 1, vars.zone) }}
        else:
          - call: { flow: find-erasure, payload: "${{ vars.open.id }}", into: vars.open }
          - call:
              flow: plan-tasks
              payload:
                email: ${{ vars.email }}
                approved: true
                kind: ${{ vars.kind }}
                person: ${{ vars.person }}
                erasure: { id: "${{ vars.open.id }}" }
              into: vars.starting
          - let:
              zone: ${{ vars.open.zone }}
              due: ${{ vars.open.due_at }}
          - when: vars.receivedAt < vars.open.requested_at
            let:
              due: ${{ backdatedDue(vars.open, vars.receivedAt) }}
      - page:
          template: pages/operator-request.html
          language: en
          data:
            plan: ${{ vars.plan }}
            open: ${{ vars.open }}
            starting: ${{ vars.?starting }}
            received: ${{ vars.receivedAt }}
            due: ${{ vars.due }}
            zone: ${{ vars.zone }}
            now: ${{ timestamp }}

  read-day-received:
    description: Checks when a request is said to have come, and returns that as a time. A day counts from its start in the portal's zone.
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
      - choose:
          first:
            - when: size(vars.day) == 10
              value: ${{ startOfDate(vars.day, config.portalTimeZone) }}
          default: ${{ timestamp(vars.day) }}
          into: vars.time
      - return:
          value: ${{ min([vars.time, timestamp]) }}
