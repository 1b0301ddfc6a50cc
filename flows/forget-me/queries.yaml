# What the API and the pages read.
functions:
  taskAt(erasure, provider): erasure.tasks.filter(task, task.provider == provider)[?0]
  # An override of `describe-erasure` may know nothing of follow-ups.
  latestTasks(erasure): coalesce(erasure.latest, erasure.tasks)
  # Adds what outcome.txt needs to choose between past and future tense.
  describeTask(task, zone): >
    merge(task, {'ground': unsealed(task.sealed_ground), 'zone': zone,
      'isDue': hasPassed(coalesce(task.review_at, task.look_at)),
      'isFromToday': task.changed_at >= startOfDay(now(), zone)})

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
    description: >
      The erasure of `find-erasure`, with its mail, whom it leaves out and what may be done with it.
      Each of its `followUps` is a task with that follow-up's days, and `latest` has the last task
      at each provider.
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
      - sql:
          query: |
            select tasks.*, finding, state, open_for, zone,
              requested_at, due_at, overdue_at, completed_at, ended_at
            from erasure_states join tasks on erasure = id
            where follows = :erasure order by requested_at, completed_at is null
          params: { erasure: "${{ payload.id }}" }
          into: vars.followUps
      - when: payload.follows != null
        call: { flow: find-erasure, payload: "${{ payload.follows }}", into: payload.original }
      - call: { flow: list-allowed, into: vars.allowed }
      - let:
          tasks: ${{ payload.tasks.map(task, describeTask(task, payload.zone)) }}
          followUps: >-
            ${{ vars.followUps.map(task, merge(describeTask(task, task.zone), {'isOverdue': isOverdue(task)})) }}
          all: ${{ vars.tasks + vars.followUps.filter(task, task.state != 'cancelled') }}
          leftOut: >-
            ${{ keys(providers).filter(name,
              payload.follows == null && providers[name].active && taskAt(payload, name) == null) }}
      - enrich:
          payload:
            tasks: ${{ vars.tasks }}
            followUps: ${{ vars.followUps }}
            latest: >-
              ${{ sort(distinct(vars.all.map(task, task.provider)))
                .map(name, vars.all.filter(task, task.provider == name).last().value()) }}
            isOverdue: ${{ isOverdue(payload) }}
            notAsked: "${{ isOpenCase(payload) ? vars.leftOut : fromJson(coalesce(payload.not_asked, '[]')) }}"
            may: >-
              ${{ merge(without(vars.allowed, ['accept', 'begin', 'backdate', 'complete', 'supersede', 'wipe-copy']),
                {'told': payload.notices.exists(notice, notice.sent_at == null)}) }}

  find-copied:
    description: >
      By provider, when a copy last showed that it has a record of the person. It leaves out those
      that have deleted or erased them since.
    internal: true
    params: [person]
    steps:
      - sql:
          query: |
            select provider, max(changed_at) as found_at from tasks join erasures on id = erasure
            where copy_of = :person and completed_at is not null and detail in ('found', 'by-hand')
              and not exists (select 1 from events
                where events.person = :person and events.provider = tasks.provider
                  and events.status in ('deleted', 'forgotten', 'retained') and received_at >= changed_at)
            group by provider
          params: { person: "${{ vars.person }}" }
          into: vars.rows
      - return:
          value: "${{ vars.rows.transformMapEntry(index, row, {row.provider: row.found_at}) }}"

  find-first-tap:
    description: >
      From a request that someone has entered, to the id of the same one if that was completed in
      the last minute and nothing has been heard since. A second tap must not repeat it.
    internal: true
    steps:
      - sql:
          query: |
            select id from erasures
            where person = :person and origin = :origin and completed_at > :justNow
              and origin in ('portal', 'post', 'phone', 'email', 'person')
              and substr(requested_at, 1, 10) <= :received and (copy_of is null or copy_until is not null)
              and not exists (select 1 from events
                where person = :holder and precedence < 4 and status <> 'deleted' and received_at > completed_at)
          params:
            person: ${{ payload.person }}
            holder: ${{ payload.holder }}
            origin: ${{ payload.origin }}
            received: ${{ payload.receivedAt }}
            justNow: ${{ now() - duration('1m') }}
          one: true
          into: payload
