# What can be done with a request as a whole.
flows:
  decide-erasure:
    description: Carries out an action if the erasure's state allows it, and returns whether it did.
    params: [erasure, action, reason]
    steps:
      - transaction:
          lock: ${{ vars.erasure.person }}
          steps:
            - call: { flow: describe-erasure, with: { erasure: "${{ vars.erasure.id }}" } }
            - when: payload.may[?vars.action] != true
              return: { value: false }
            - call:
                flow: log-decision
                with:
                  erasure: ${{ payload.id }}
                  entry: { action: "${{ vars.action }}", note: "${{ vars.reason }}" }
            - route:
                by: ${{ vars.action }}
                cases:
                  approve:
                    - call:
                        flow: open-erasure
                        payload:
                          email: ${{ unseal(payload.sealed_address) }}
                          origin: ${{ payload.origin }}
                          kind: ${{ payload.kind }}
                          approved: true
                          again: true
                  hold:
                    - db:
                        update: erasures
                        values: { held_at: "${{ now() }}" }
                        where: &this { id: "${{ vars.erasure.id }}" }
                  resume:
                    - db: { update: erasures, values: { held_at: null }, where: *this }
                    - call: { flow: start-tasks, with: { erasure: "${{ payload.id }}" } }
                  extend:
                    - let:
                        due: ${{ addMonths(payload.requested_at, 3) }}
                    - db:
                        update: erasures
                        values: { extended_at: "${{ now() }}", due_at: "${{ vars.due }}" }
                        where: *this
                    - render:
                        template: pages/mail/extended.txt
                        language: ${{ payload.language }}
                        data: { due: "${{ vars.due }}", reason: "${{ vars.reason }}" }
                        into: vars.text
                    - call:
                        flow: tell-person
                        with:
                          { erasure: "${{ payload }}", kind: extension, text: "${{ vars.text }}" }
                  cancel:
                    - render:
                        template: pages/mail/cancelled.txt
                        language: "${{ payload.language }}"
                        into: vars.text
                    - call:
                        flow: tell-person
                        with:
                          erasure: "${{ payload }}"
                          kind: cancellation
                          text: "${{ vars.text }}"
                    - call:
                        flow: end-erasure
                        with: { erasure: "${{ payload }}", outcome: cancelled }
                  refuse:
                    - render:
                        template: pages/mail/refused.txt
                        language: ${{ payload.language }}
                        data: { reason: "${{ vars.reason }}" }
                        into: vars.text
                    - call:
                        flow: tell-person
                        with: { erasure: "${{ payload }}", kind: refusal, text: "${{ vars.text }}" }
                    - call:
                        { flow: end-erasure, with: { erasure: "${{ payload }}", outcome: refused } }
                  # Nobody has shown that the person asked, so they hear and see nothing of it.
                  dismiss:
                    - call:
                        flow: end-erasure
                        with: { erasure: "${{ payload }}", outcome: dismissed }
                    - sql:
                        query: |
                          delete from events where person = :person and received_at >= :opened
                            and event in ('erasure.unapproved-request', 'erasure.cancelled')
                        params:
                          { person: "${{ payload.person }}", opened: "${{ payload.requested_at }}" }
                  close: &complete
                    - call: { flow: complete-erasure, with: { erasure: "${{ payload.id }}" } }
                  release: *complete
                  told:
                    - sql:
                        query: |
                          update erasure_notices set sent_at = :now, sealed_text = null
                          where erasure = :erasure and sent_at is null
                        params: { now: "${{ now() }}", erasure: "${{ payload.id }}" }
      - return: { value: true }

  end-erasure:
    description: Ends an erasure that was not completed. Its record stays, and its address goes.
    params: [erasure, outcome]
    steps:
      - forEach:
          each: ${{ vars.erasure.tasks.filter(task, isUnfinished(task)) }}
          steps:
            - call:
                flow: set-task
                payload: "${{ merge(payload, {'status': 'forget_cancelled', 'detail': null}) }}"
      - db:
          update: erasures
          values:
            ended_as: ${{ vars.outcome }}
            ended_at: ${{ now() }}
            open_for: null
            sealed_address: null
            sealed_identifiers: null
            grace_until: null
            held_at: null
          where: { id: "${{ vars.erasure.id }}" }
      - db: { delete: copy_parts, where: { erasure: "${{ vars.erasure.id }}" } }

  end-grace-periods:
    from:
      schedule: { every: 2s }
    steps:
      - sql:
          query: select id, person from erasures where grace_until <= :now
          params: { now: "${{ now() }}" }
          maxResultSize: 2GiB
          into: payload
      - split: { into: vars.erasure }
      - transaction:
          lock: ${{ vars.erasure.person }}
          steps:
            - sql:
                query: update erasures set grace_until = null where id = :id and grace_until is not null returning id
                params: { id: "${{ vars.erasure.id }}" }
                into: vars.begun
            - when: vars.begun != []
              call: { flow: start-tasks, with: { erasure: "${{ vars.erasure.id }}" } }

  start-tasks:
    description: Sets going what waited for the end of a grace period or a hold.
    params: [erasure]
    steps:
      - db:
          select: tasks
          where: { erasure: "${{ vars.erasure }}" }
          into: vars.tasks
      - forEach:
          each: ${{ vars.tasks.filter(task, task.status == 'forget_pending' && !isWaiting(task)) }}
          steps:
            - send:
                to: forgetme-erasure
                headers: {}
                payload: { erasure: "${{ vars.erasure }}", provider: "${{ payload.provider }}" }
      - call:
          flow: attend-to-erasure
          with: { erasure: "${{ vars.erasure }}", tasks: "${{ vars.tasks }}" }
