# Some providers know a person only by another identifier, such as a user id. Those come from the
# API, the operator or the company's own systems: never from a visitor, and never from a webhook.
flows:
  read-identifiers:
    description: Checks a map of identifiers, and returns each as a list of texts.
    params: [given]
    steps:
      - validate:
          value: "${{ {'identifiers': coalesce(vars.given, {})} }}"
          schema:
            properties:
              identifiers:
                type: object
                maxProperties: 20
                additionalProperties:
                  type: [string, integer, array]
                  pattern: \S
                  maxLength: 200
                  maxItems: 50
                  items: { type: [string, integer], pattern: \S, maxLength: 200 }
      - return:
          value: ${{ coalesce(vars.given, {}).transformMap(name, value, flatten([value]).map(each, string(each).trim())) }}

  add-identifiers:
    description: Adds them to an open request, and returns all that it has.
    params: [erasure, identifiers]
    steps:
      - db: { select: erasures, where: { id: "${{ vars.erasure }}" }, one: true, into: vars.row }
      - let:
          had: ${{ coalesce(unsealed(vars.row.sealed_identifiers), {}) }}
          all: ${{ merge(vars.had, vars.identifiers.transformMap(name, values, distinct(coalesce(vars.had[?name], []) + values))) }}
      - when: vars.all != vars.had && vars.row.sealed_address != null
        db:
          update: erasures
          values: { sealed_identifiers: "${{ seal(vars.all) }}" }
          where: { id: "${{ vars.erasure }}" }
      - return: { value: "${{ vars.all }}" }

  find-identifiers:
    description: >
      Returns those of a task's request. The systems that have an `identifiers` operation are asked
      once, before any of them erases the person.
    params: [task]
    steps:
      - let:
          sources: ${{ keys(providers).filter(name, offers(providers[name], 'identifiers')) }}
          matter: ${{ has(providers[?vars.task.provider].needs) || vars.task.provider in vars.sources }}
      - when: "!vars.matter || vars.sources == [] || vars.task.?identified_at != null"
        return: { value: "${{ coalesce(unsealed(vars.task.?sealed_identifiers), {}) }}" }
      - forEach:
          each: ${{ vars.sources }}
          steps:
            - transform:
                headers: { provider: "${{ payload }}" }
                payload: { email: "${{ unseal(vars.task.sealed_address) }}" }
            - route: { by: "${{ headers.provider }}", operation: identifiers }
            - call: { flow: read-identifiers, with: { given: "${{ payload }}" } }
          into: vars.found
      - transaction:
          lock: ${{ vars.task.person }}
          steps:
            - forEach:
                each: ${{ vars.found }}
                steps:
                  - call:
                      flow: add-identifiers
                      with: { erasure: "${{ vars.task.erasure }}", identifiers: "${{ payload }}" }
                into: vars.added
            - db:
                update: erasures
                values: { identified_at: "${{ now() }}" }
                where: { id: "${{ vars.task.erasure }}" }
      - return: { value: "${{ vars.added.last() }}" }

  operator-add-identifier:
    from:
      http:
        method: POST
        path: /operator/erasures/:id/identifiers/:provider
        accept: form
        auth: { type: admin, signIn: /operator/sign-in, returnParam: next }
    steps:
      - call: { flow: find-erasure, payload: "${{ request.params.id }}", into: vars.erasure }
      - let:
          task: "${{ vars.erasure == null ? null : taskAt(vars.erasure, request.params.provider) }}"
      - when: vars.task == null
        fail: { status: 404, reason: There is no such task. }
      - try:
          steps:
            - call:
                flow: read-identifiers
                with:
                  given: ${{ without(payload, ['csrf']).transformMap(name, value, hasText(value), value) }}
                into: vars.given
          catch:
            - let: { given: {} }
      - if: vars.given == {} || vars.task.detail != 'no-identifier' || vars.erasure.state != 'working'
        then:
          - call:
              flow: show-case
              with:
                erasure: ${{ vars.erasure.id }}
                turnedDown:
                  action: identified
                  provider: ${{ vars.task.provider }}
                  note: null
                  typed: "${{ vars.given == {} ? coalesce(payload, {}) : null }}"
          - return: {}
      - transaction:
          lock: ${{ vars.erasure.person }}
          steps:
            - call:
                flow: add-identifiers
                with: { erasure: "${{ vars.erasure.id }}", identifiers: "${{ vars.given }}" }
            - call:
                flow: decide-task
                with:
                  task: "${{ vars.task }}"
                  action: identified
                  change: { status: forget_pending }
      - respond:
          status: 303
          headers:
            location: /operator/erasures/${{ vars.erasure.id }}
