flows:
  open-erasure:
    description: >
      Takes an email, an origin and whether the request is approved, and returns the id of the
      person's open erasure. Asking again adds only what has become necessary since.
    steps:
      - let:
          person: ${{ keyedHash(normalizeEmail(payload.email)) }}
      - transaction:
          lock: ${{ vars.person }}
          steps:
            - sql:
                query: |
                  insert into erasures
                    (id, person, open_for, sealed_address, origin, requested_at, due_at)
                  values (:id, :person, :person, :address, :origin, :now, :due)
                  on conflict (open_for) do update set sealed_address = excluded.sealed_address
                  returning id
                params:
                  id: ${{ id }}
                  person: ${{ vars.person }}
                  address: ${{ seal(normalizeEmail(payload.email)) }}
                  origin: ${{ payload.origin }}
                  now: ${{ timestamp }}
                  due: ${{ addMonths(timestamp, 1) }}
                one: true
                into: vars.erasure
            - call:
                flow: plan-tasks
                payload: "${{ merge(payload, {'person': vars.person, 'erasure': vars.erasure}) }}"
                into: vars.tasks
            - forEach:
                each: ${{ vars.tasks }}
                steps:
                  - call: { flow: set-task }
            - let:
                manual: ${{ vars.tasks.filter(task, task.status == 'forget_manual') }}
            - when: vars.manual != []
              call:
                flow: tell-operator
                payload:
                  erasure: ${{ vars.erasure.id }}
                  tasks: ${{ vars.manual }}
            - call:
                flow: close-erasure
                payload: ${{ vars.erasure.id }}
      - return:
          value: ${{ vars.erasure }}

  plan-tasks:
    description: Decides which providers an erasure must go to, and which of them need a person.
    steps:
      - db:
          select: holdings
          where:
            person: ${{ payload.person }}
          into: vars.holdings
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
                hasApi: ${{ 'forget' in coalesce(vars.provider.operations, []) }}
                holding: ${{ vars.holdings.filter(each, each.provider == vars.name)[?0] }}
                task: ${{ vars.begun.filter(each, each.provider == vars.name)[?0] }}
            # People may have joined before the webhooks were set up, so strangers are asked about.
            - filter:
                when: >
                  vars.holding != null || (vars.active && vars.hasApi
                    && vars.?provider.erasure.askAboutStrangers != false)
            # A task starts over only if the person is back, or now asks in person.
            - filter:
                when: >
                  vars.task == null
                    || (vars.holding != null && vars.holding.erasure == null)
                    || (payload.approved && vars.task.detail == 'unapproved-request')
            - choose:
                first:
                  - { when: "!payload.approved", value: unapproved-request }
                  - { when: "!vars.active", value: inactive }
                  - { when: "!vars.hasApi", value: no-api }
                  - { when: vars.?provider.erasure.approval == true, value: approval }
                default: null
                into: vars.obstacle
            - transform:
                payload:
                  erasure: ${{ payload.erasure.id }}
                  person: ${{ payload.person }}
                  provider: ${{ vars.name }}
                  status: "${{ vars.obstacle == null ? 'forget_pending' : 'forget_manual' }}"
                  detail: ${{ vars.obstacle }}
          into: payload

  close-erasure:
    description: Takes an id. If no task is left, mails the receipt and wipes the address.
    steps:
      - call: { flow: find-erasure }
      - when: payload.completed_at != null || payload.tasks.exists(task, task.status != 'forgotten')
        return: {}
      - db:
          update: erasures
          values:
            completed_at: ${{ now() }}
            open_for: null
            sealed_address: null
          where:
            id: ${{ payload.id }}
      - render: { template: pages/mail/receipt.txt, into: vars.receipt }
      - when: payload.sealed_address != null
        send:
          to: forgetme-mail
          headers: {}
          payload:
            to: ${{ unseal(payload.sealed_address) }}
            text: ${{ vars.receipt }}
