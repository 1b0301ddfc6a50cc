functions:
  approvalAt(provider, erases): "erases && provider.?erasure.approval == true ? 'approval' : null"
  obstacleAt(provider, erases): >
    offers(provider, erases ? 'forget' : 'access') ? approvalAt(provider, erases) : 'no-api'

flows:
  open-erasure:
    description: >
      Takes an email, an origin, whether the request is approved, and perhaps its kind, its language
      and when it was received. Returns the id of the person's open request of that kind.
      Asking again adds what has become necessary since.
    steps:
      - let:
          request: ${{ payload }}
          received: ${{ coalesce(payload.receivedAt, timestamp) }}
          doubt: "${{ payload.?signed == false ? 'unsigned' : 'signed' }}"
      - call: { flow: identify-person, with: { email: "${{ payload.email }}" }, into: vars.holder }
      - let: { person: "${{ vars.holder }}" }
      - when: isAccess(vars.request)
        storedHash: { of: "${{ ['copy', min(emailSpellings(payload.email))] }}", into: vars.person }
      - transaction:
          lock: ${{ vars.person }}
          steps:
            - sql:
                query: |
                  insert into erasures (id, person, open_for, sealed_address, addressed_at, origin,
                    requested_at, due_at, unapproved, copy_of, language)
                  values (:id, :person, :person, :address, :now, :origin, :received, :due, :doubt,
                    :copyOf, :language)
                  on conflict (open_for) do update set sealed_address = :address, addressed_at = :now,
                    language = coalesce(:language, erasures.language)
                  returning *
                params:
                  id: ${{ id }}
                  person: ${{ vars.person }}
                  address: ${{ seal(normalizeEmail(vars.request.email)) }}
                  now: ${{ timestamp }}
                  origin: ${{ vars.request.origin }}
                  received: ${{ vars.received }}
                  due: ${{ addMonths(vars.received, 1) }}
                  doubt: ${{ vars.doubt }}
                  copyOf: "${{ isAccess(vars.request) ? vars.holder : null }}"
                  language: ${{ vars.request.?language }}
                one: true
                into: vars.erasure
            - when: coalesce(vars.request.identifiers, {}) != {}
              call:
                flow: add-identifiers
                with:
                  erasure: "${{ vars.erasure.id }}"
                  identifiers: "${{ vars.request.identifiers }}"
                into: vars.identifiers
            # The first request sets the deadline, whichever is entered first.
            - when: vars.received < vars.erasure.requested_at
              db:
                update: erasures
                values:
                  requested_at: ${{ vars.received }}
                  due_at: "${{ addMonths(vars.received, vars.erasure.extended_at == null ? 1 : 3) }}"
                where: { id: "${{ vars.erasure.id }}" }
            - when: vars.request.?again != true
              call:
                flow: log-decision
                with:
                  erasure: ${{ vars.erasure.id }}
                  entry: { action: requested, provider: "${{ vars.request.origin }}" }
            - when: vars.request.approved && vars.erasure.unapproved != null
              call: { flow: accept-erasure, with: { erasure: "${{ vars.erasure.id }}" } }
            - call:
                flow: plan-tasks
                payload:
                  email: ${{ vars.request.email }}
                  origin: ${{ vars.request.origin }}
                  approved: ${{ vars.request.approved }}
                  kind: ${{ vars.request.?kind }}
                  holder: ${{ vars.holder }}
                  identifiers: ${{ vars.?identifiers }}
                  person: ${{ vars.person }}
                  erasure: { id: "${{ vars.erasure.id }}" }
                into: vars.tasks
            - forEach:
                each: ${{ vars.tasks }}
                steps:
                  - call: { flow: set-task }
            - call:
                flow: attend-to-erasure
                with: { erasure: "${{ vars.erasure.id }}", tasks: "${{ vars.tasks }}" }
      - return:
          value: { id: "${{ vars.erasure.id }}" }

  accept-erasure:
    description: Starts the grace period, and tells the person that their request has come.
    params: [erasure]
    steps:
      - call: { flow: find-erasure, payload: "${{ vars.erasure }}" }
      - let:
          grace: ${{ duration(config.erasureGrace) }}
          until: "${{ isAccess(payload) || vars.grace == duration('0s') ? null : string(now() + vars.grace) }}"
      - db:
          update: erasures
          values: { unapproved: null, grace_until: "${{ vars.until }}" }
          where: { id: "${{ vars.erasure }}" }
      - enrich: { payload: { grace_until: "${{ vars.until }}" } }
      - render:
          template: pages/mail/received.txt
          language: "${{ payload.language }}"
          into: vars.text
      - call:
          flow: tell-person
          with: { erasure: "${{ payload }}", kind: acknowledgement, text: "${{ vars.text }}" }

  open-nameless-erasure:
    description: For a request that a provider passed on with no address. Only a person can find out whose.
    params: [person, provider, kind]
    steps:
      - db:
          insert: erasures
          key: open_for
          values:
            id: ${{ id }}
            person: ${{ vars.person }}
            open_for: ${{ vars.person }}
            copy_of: "${{ vars.kind == 'access' ? vars.person : null }}"
            origin: ${{ vars.provider }}
            requested_at: ${{ timestamp }}
            due_at: ${{ addMonths(timestamp, 1) }}
      - call:
          flow: reopen-task
          with:
            task:
              erasure: "${{ id }}"
              person: "${{ vars.person }}"
              provider: "${{ vars.provider }}"
            because: no-address
            address: null

  plan-tasks:
    description: Decides which providers a request must go to, and which of them need a person.
    steps:
      - db:
          select: holdings
          where:
            person: ${{ coalesce(payload.holder, payload.person) }}
          into: vars.holdings
      - let: { erases: "${{ !isAccess(payload) }}" }
      - when: "!vars.erases"
        let:
          holdings: ${{ vars.holdings.filter(each, !(each.status in ['forgotten', 'deleted'])) }}
      - db:
          select: tasks
          where:
            erasure: ${{ payload.erasure.id }}
          into: vars.begun
      - forEach:
          each: ${{ distinct(keys(providers) + vars.holdings.map(each, each.provider)) }}
          as: vars.name
          steps:
            - let:
                provider: ${{ providers[?vars.name] }}
                active: ${{ vars.?provider.active == true }}
                hasApi: "${{ offers(vars.provider, vars.erases ? 'forget' : 'access') }}"
                holding: ${{ vars.holdings.filter(each, each.provider == vars.name)[?0] }}
                task: ${{ vars.begun.filter(each, each.provider == vars.name)[?0] }}
            # People may have joined before the webhooks were set up, so strangers are asked about.
            - filter:
                when: >
                  vars.holding != null || (vars.active && vars.provider.?alwaysAsk == true)
                    || (vars.hasApi && vars.provider[?(vars.erases ? 'erasure' : 'access')].askAboutStrangers != false)
            # A task starts over only if the person is back, or now asks in person.
            - filter:
                when: >
                  vars.task == null || vars.task.status == 'forget_cancelled'
                    || (vars.erases && vars.holding != null && vars.holding.erasure == null)
                    || (payload.approved && vars.task.detail == 'unapproved-request')
                    || (payload.?identifiers != null && vars.task.detail == 'no-identifier')
            - choose:
                first:
                  - { when: "!payload.approved", value: unapproved-request }
                  - { when: "!vars.active", value: inactive }
                  - { when: "vars.erases && earlierThan(vars.provider) != []", value: after }
                default: ${{ obstacleAt(vars.provider, vars.erases) }}
                into: vars.obstacle
            - transform:
                payload:
                  erasure: ${{ payload.erasure.id }}
                  person: ${{ payload.person }}
                  provider: ${{ vars.name }}
                  status: "${{ vars.obstacle in [null, 'after'] ? 'forget_pending' : 'forget_manual' }}"
                  detail: ${{ vars.obstacle }}
          into: payload

  attend-to-erasure:
    description: Once the grace period is over, tells the operator what needs them, or closes it.
    params: [erasure, tasks]
    steps:
      - call: { flow: find-erasure, payload: "${{ vars.erasure }}" }
      - when: payload.grace_until != null
        return: {}
      - when: payload.tasks.exists(task, task.detail == 'after')
        call: { flow: release-tasks, with: { erasure: "${{ payload }}" }, into: vars.released }
      - let:
          tasks: ${{ vars.tasks + coalesce(vars.released, []) }}
      - when: payload.tasks == [] || vars.tasks.exists(task, needsOperator(task))
        call:
          flow: tell-operator
          payload:
            erasure: ${{ vars.erasure }}
            tasks: ${{ vars.tasks.filter(task, needsOperator(task)) }}
      - call: { flow: close-erasure, payload: "${{ vars.erasure }}" }

  close-erasure:
    description: Takes an id, and completes the erasure if it has tasks and all are settled.
    steps:
      - call: { flow: find-erasure }
      - when: "!isOpenCase(payload) || payload.tasks == [] || payload.tasks.exists(task, isUnfinished(task))"
        return: {}
      - if: isAccess(payload) && config.accessReview == 'true'
        then:
          - call:
              flow: tell-operator
              payload: { erasure: "${{ payload.id }}", tasks: [], review: true }
          - return: {}
      # An event may have been recorded just as the tasks were planned.
      - db:
          select: holdings
          where: { person: "${{ payload.person }}" }
          into: vars.holdings
      - let:
          missed: >-
            ${{ vars.holdings.filter(held, held.status != 'deleted'
              && !payload.tasks.exists(task, task.provider == held.provider)) }}
      - forEach:
          each: ${{ vars.missed }}
          as: vars.held
          steps:
            - call:
                flow: reopen-task
                with:
                  task: "${{ merge(vars.held, {'erasure': payload.id}) }}"
                  because: late-evidence
                  address: null
      - when: vars.missed == []
        call: { flow: complete-erasure, with: { erasure: "${{ payload.id }}" } }

  complete-erasure:
    description: Mails the receipt, or the link to the copy, and wipes the address.
    params: [erasure]
    steps:
      - call: { flow: describe-erasure, with: { erasure: "${{ vars.erasure }}" } }
      - let:
          until: "${{ isAccess(payload) ? string(addDays(now(), int(config.accessDays))) : null }}"
      - db:
          update: erasures
          values:
            copy_until: ${{ vars.until }}
            completed_at: ${{ now() }}
            not_asked: ${{ toJson(payload.notAsked) }}
            open_for: null
            sealed_address: null
            sealed_identifiers: null
            held_at: null
          where: { id: "${{ vars.erasure }}" }
      - call: { flow: wipe-account-ids, with: { person: "${{ payload.person }}" } }
      - call:
          flow: log-decision
          with: { erasure: "${{ vars.erasure }}", entry: { action: completed } }
      - if: isAccess(payload)
        then:
          - render:
              template: pages/mail/copy-ready.txt
              language: ${{ payload.language }}
              data: { until: "${{ vars.until }}", link: "${{ publicUrl() }}/copy" }
              into: vars.text
        else:
          - call:
              { flow: wipe-copies, with: { person: "${{ payload.person }}" }, into: vars.copies }
          - render:
              template: pages/mail/receipt.txt
              language: "${{ payload.language }}"
              into: vars.text
      - call:
          flow: tell-person
          with: { erasure: "${{ payload }}", kind: receipt, text: "${{ vars.text }}" }
