# What the API and the pages read.
flows:
  find-subscriptions:
    description: From a person's hash to their subscriptions, each with its history.
    steps:
      - db:
          select: holdings
          columns: [person, provider, status, detail]
          where:
            person: ${{ payload }}
          orderBy: provider
          into: payload
      - forEach:
          each: ${{ payload }}
          steps:
            - sql:
                query: |
                  select status, event, coalesce(nullif(occurred_at, ''), received_at) as "occurredAt"
                  from (
                    select * from events where person = :person and provider = :provider
                    order by occurred_at desc, precedence desc limit 1000
                  ) as latest
                  order by occurred_at, precedence, received_at
                params:
                  person: ${{ payload.person }}
                  provider: ${{ payload.provider }}
                into: payload.history
            - transform:
                payload: ${{ without(payload, ['person']) }}
          into: payload

  find-erasure:
    description: From an id to the erasure with its tasks, or to null.
    steps:
      - db:
          select: erasure_states
          where:
            # Leaves a real id as it is, and makes any other fit for the database.
            id: ${{ urlEncode(lower(payload)) }}
          one: true
          into: payload
      - when: payload != null
        db:
          select: tasks
          where:
            erasure: ${{ payload.id }}
          orderBy: provider
          into: payload.tasks

  describe-erasure:
    description: The erasure of `find-erasure`, with whom it leaves out and what may be done with it.
    params: [erasure]
    steps:
      - call: { flow: find-erasure, payload: "${{ vars.erasure }}" }
      - when: payload == null
        return: {}
      - db:
          select: erasure_notices
          where: { erasure: "${{ payload.id }}" }
          orderBy: made_at
          into: payload.notices
      - let:
          open: ${{ isOpenCase(payload) }}
          asked: ${{ payload.tasks.map(task, task.provider) }}
          leftOut: ${{ keys(providers).filter(name, providers[name].active && !(name in vars.asked)) }}
          unapproved: ${{ payload.tasks.filter(task, task.detail == 'unapproved-request') }}
          nameless: ${{ payload.tasks.map(task, task.detail) == ['no-address'] }}
      - enrich:
          payload:
            tasks: "${{ payload.tasks.map(task, merge(task, {'ground': unsealed(task.sealed_ground)})) }}"
            notAsked: "${{ vars.open ? vars.leftOut : fromJson(coalesce(payload.not_asked, '[]')) }}"
            may:
              approve: ${{ payload.sealed_address != null && (vars.unapproved != [] || vars.asked == []) }}
              dismiss: ${{ vars.open && (payload.unapproved != null || vars.nameless) }}
              cancel: ${{ payload.grace_until != null }}
              hold: ${{ vars.open && payload.held_at == null }}
              resume: ${{ payload.held_at != null }}
              extend: ${{ vars.open && payload.extended_at == null }}
              refuse: ${{ vars.open }}
              close: ${{ vars.open && vars.asked == [] && payload.unapproved == null && payload.grace_until == null }}
              release: ${{ vars.open && isAccess(payload) && vars.asked != [] && payload.tasks.all(task, isSettled(task)) }}
              told: ${{ payload.notices.exists(notice, notice.sent_at == null) }}
