# A copy is kept in parts. Each is one record from a provider, or one file from the operator.
flows:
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
