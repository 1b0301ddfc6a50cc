# What a request for a copy does in its own way. The rest it shares with an erasure.
functions:
  hasCopy(erasure): erasure.?copy_until != null && timestamp(erasure.copy_until) > now()

flows:
  copy-from-provider:
    description: Returns the task's new status and detail, with the records as `parts`.
    params: [task]
    steps:
      - when: "!offers(providers[?vars.task.provider], 'access')"
        return: { value: { status: forget_manual, detail: inactive } }
      - let:
          email: ${{ unseal(vars.task.sealed_address) }}
      - forEach:
          each: ${{ emailSpellings(vars.email) }}
          as: vars.spelling
          steps:
            - transform:
                payload: { email: "${{ vars.spelling }}" }
                headers:
                  provider: ${{ vars.task.provider }}
                  identifiers: ${{ vars.task.identifiers }}
                  reference: ${{ vars.task.erasure }}
                  reportUrl: ${{ reportUrl(vars.task) }}
            - try:
                steps:
                  - route: { by: "${{ headers.provider }}", operation: access }
                # A provider may take only one spelling of a domain.
                catchWhen: vars.spelling != vars.email && error.status in [400, 422]
                catch:
                  - transform: { payload: [] }
          into: vars.answers
      - when: "{'outcome': 'later'} in vars.answers"
        return: { value: { status: forget_pending, detail: awaiting-report } }
      - when: "{'outcome': 'no-key'} in vars.answers"
        return: { value: { status: forget_manual, detail: no-key } }
      - db:
          select: holdings
          where: { person: "${{ vars.task.copy_of }}", provider: "${{ vars.task.provider }}" }
          one: true
          into: vars.holding
      - let:
          areLists: ${{ vars.answers != [] && vars.answers.all(each, type(each) == list) }}
      - call:
          flow: weigh-records
          with:
            records: "${{ vars.areLists ? distinct(flatten(vars.answers)) : null }}"
            expected: ${{ vars.holding != null && !(vars.holding.status in ['deleted', 'forgotten']) }}

  weigh-records:
    description: From a provider's answer to the change in its task. `expected` is true if the person is on record there.
    params: [records, expected]
    steps:
      - choose:
          first:
            - when: type(vars.records) != list
              value: { status: forget_failed, detail: null, error: It gave no list of records. }
            - when: size(bytes(toJson(vars.records))) > int(config.accessMaxMegabytes) * 1000000
              value:
                status: forget_failed
                detail: null
                error: Its records take more than ${{ config.accessMaxMegabytes }} MB. Add them as a file, or raise ACCESS_MAX_MEGABYTES and retry.
            - when: vars.records == [] && vars.expected
              value: { status: forget_manual, detail: not-found }
            - when: vars.records == []
              value: { status: collected, detail: absent }
          default: { status: collected, detail: found, parts: "${{ vars.records }}" }
          into: payload

  store-parts:
    description: Seals the `parts` of a task. Those of one that was done by hand are files.
    params: [task]
    steps:
      - forEach:
          each: ${{ lists.range(size(vars.task.parts)) }}
          as: vars.number
          concurrency: 100
          steps:
            - db:
                insert: copy_parts
                values:
                  erasure: ${{ vars.task.erasure }}
                  provider: ${{ vars.task.provider }}
                  number: ${{ vars.number }}
                  is_file: "${{ vars.task.detail == 'by-hand' ? 1 : 0 }}"
                  sealed_part: ${{ seal(vars.task.parts[vars.number]) }}

  read-parts:
    description: Every part of a copy, with what the operator has left out of it.
    params: [erasure]
    steps:
      - sql:
          query: select * from copy_parts where erasure = :erasure order by provider, number
          params: { erasure: "${{ vars.erasure }}" }
          maxResultSize: 2GiB
          into: vars.rows
      - forEach:
          each: ${{ vars.rows }}
          steps:
            - transform:
                payload:
                  provider: ${{ payload.provider }}
                  number: ${{ payload.number }}
                  isFile: ${{ payload.is_file == 1 }}
                  withheld: ${{ payload.withheld == 1 }}
                  leftOut: ${{ coalesce(unsealed(payload.sealed_left_out), []) }}
                  content: ${{ unseal(payload.sealed_part) }}
          into: payload

  read-copy:
    description: A finished copy as the person gets it.
    params: [erasure]
    steps:
      - when: vars.erasure.completed_at == null && isOpenCase(vars.erasure)
        fail: { status: 409, reason: The copy is not ready yet. }
      - when: "!hasCopy(vars.erasure)"
        fail: { status: 410, reason: The copy is no longer kept. Ask for a new one. }
      - call: { flow: read-parts, with: { erasure: "${{ vars.erasure.id }}" }, into: vars.parts }
      - call:
          flow: log-action
          with: { action: fetched, erasure: "${{ vars.erasure.id }}", details: null }
      - let:
          tasks: ${{ vars.erasure.tasks.filter(task, task.status == 'collected') }}
          cut: ${{ distinct(vars.parts.filter(part, part.withheld || part.leftOut != []).map(part, part.provider)) }}
      - return:
          value:
            providers: >-
              ${{ vars.tasks.transformMapEntry(index, task, {task.provider: vars.parts
                .filter(part, part.provider == task.provider && !part.withheld)
                .map(part, part.leftOut == [] ? part.content : without(part.content, part.leftOut))}) }}
            partsLeftOut: ${{ vars.cut + vars.tasks.filter(task, task.detail == 'withheld').map(task, task.provider) }}
            notAsked: ${{ vars.erasure.notAsked }}

  wipe-copies:
    description: Removes a person's copies, and ends a request for one. Returns how many there were.
    params: [person]
    steps:
      - sql:
          query: |
            select id, person from erasures
            where copy_of = :person and (open_for is not null or copy_until > :now)
          params: { person: "${{ vars.person }}", now: "${{ now() }}" }
          into: vars.requests
      - forEach:
          each: ${{ vars.requests }}
          as: vars.request
          steps:
            - transaction:
                lock: ${{ vars.request.person }}
                steps:
                  - call: { flow: find-erasure, payload: "${{ vars.request.id }}" }
                  - when: isOpenCase(payload)
                    call:
                      { flow: end-erasure, with: { erasure: "${{ payload }}", outcome: cancelled } }
                  - call:
                      flow: apply-change
                      with:
                        erasure: ${{ vars.request.id }}
                        change: wipe-copy
                        task: null
                        values: {}
                  - call:
                      flow: log-decision
                      with: { erasure: "${{ vars.request.id }}", entry: { action: wiped } }
      - sql:
          query: delete from copy_parts where erasure in (select id from erasures where copy_of = :person)
          params: { person: "${{ vars.person }}" }
      - return: { value: "${{ size(vars.requests) }}" }
