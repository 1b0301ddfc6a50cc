# Which providers a request goes to, and in what order.
functions:
  approvalAt(provider, erases): "erases && provider.?erasure.approval == true ? 'approval' : null"
  obstacleAt(provider, erases): >
    offers(provider, erases ? 'forget' : 'access') ? approvalAt(provider, erases) : 'no-api'
  earlierThan(provider): coalesce(provider.?erasure.after, [])

flows:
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
      - call:
          flow: find-copied
          with: { person: "${{ coalesce(payload.holder, payload.person) }}" }
          into: vars.copied
      - db: { select: tasks, where: { erasure: "${{ payload.erasure.id }}" }, into: vars.begun }
      - forEach:
          each: ${{ distinct(keys(providers) + vars.holdings.map(each, each.provider) + keys(vars.copied)) }}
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
                  vars.holding != null || vars.name in vars.copied || (vars.active && vars.provider.?alwaysAsk == true)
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

  release-tasks:
    description: Starts the tasks whose turn has come, and returns them.
    params: [erasure]
    steps:
      - let:
          open: ${{ vars.erasure.tasks.filter(task, isUnfinished(task)) }}
          waiting: ${{ vars.open.filter(task, task.detail == 'after') }}
          due: ${{ vars.waiting.filter(task, !vars.open.exists(other, other.provider in earlierThan(providers[?task.provider]))) }}
          circle: ${{ vars.due == [] && vars.waiting == vars.open }}
      - forEach:
          each: "${{ vars.circle ? vars.waiting : vars.due }}"
          steps:
            - choose:
                first:
                  - when: vars.circle || earlierThan(providers[?payload.provider]).exists(name, !(name in providers))
                    value: bad-order
                  # Starting it would give it a new time, and `ask-provider` would take it for new.
                  - { when: predatesRestore(payload), value: restored }
                default: ${{ obstacleAt(providers[?payload.provider], true) }}
                into: payload.detail
            - enrich:
                payload:
                  by: start
                  status: "${{ payload.detail == null ? 'forget_pending' : 'forget_manual' }}"
            - call: { flow: set-task, into: vars.set }
          into: payload
