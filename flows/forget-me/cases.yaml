# What can be decided about a request as a whole.
x-apply: &apply
  call:
    flow: apply-change
    with: { erasure: "${{ payload.id }}", change: "${{ vars.action }}", task: null, values: {} }
    into: vars.applied

x-notice: &notice
  language: ${{ payload.language }}
  data: { reason: "${{ vars.reason }}", due: "${{ extendedDue(payload) }}" }
  into: vars.text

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
                  hold: [*apply]
                  resume:
                    - *apply
                    - call: { flow: start-tasks, with: { erasure: "${{ payload.id }}" } }
                  extend:
                    - *apply
                    - render: { <<: *notice, template: pages/mail/extended.txt }
                  cancel:
                    - render: { <<: *notice, template: pages/mail/cancelled.txt }
                    - let: { outcome: cancelled }
                  refuse:
                    - render: { <<: *notice, template: pages/mail/refused.txt }
                    - let: { outcome: refused }
                  # Nobody has shown that the person asked, so they hear and see nothing of it.
                  dismiss:
                    - let: { outcome: dismissed }
                  close: &complete
                    - call: { flow: complete-erasure, with: { erasure: "${{ payload.id }}" } }
                  release: *complete
                  told:
                    - sql:
                        query: |
                          update erasure_notices set sent_at = :now, sealed_text = null, by_hand = 1
                          where erasure = :erasure and sent_at is null
                        params: { now: "${{ now() }}", erasure: "${{ payload.id }}" }
            - when: has(vars.text)
              call:
                flow: tell-person
                with:
                  erasure: ${{ payload }}
                  kind: "${{ {'extend': 'extension', 'cancel': 'cancellation', 'refuse': 'refusal'}[vars.action] }}"
                  text: ${{ vars.text }}
                into: vars.told
            - when: has(vars.outcome)
              call:
                flow: end-erasure
                with: { erasure: "${{ payload }}", outcome: "${{ vars.outcome }}" }
      - return: { value: true }

  end-erasure:
    description: Ends an erasure that was not completed. Its record stays, and its address goes.
    params: [erasure, outcome]
    steps:
      - transform: { payload: "${{ vars.erasure }}" }
      - choose:
          first:
            - { when: vars.outcome == 'refused', value: refuse }
            - { when: vars.outcome == 'dismissed', value: dismiss }
            - { when: payload.grace_until != null, value: cancel }
          default: supersede
          into: vars.action
      - *apply
      - when: "!vars.applied"
        fail: { status: 409, reason: The request cannot end in this way now. }
      - forEach:
          each: ${{ payload.tasks }}
          steps:
            - if: isUnfinished(payload)
              then:
                - enrich: { payload: { by: call-off, status: forget_cancelled, detail: null } }
                - call: { flow: set-task }
              # A check or a review may have fallen due during a hold.
              else:
                - { when: payload.look_at != null, call: { flow: wake-task } }
      - db: { delete: copy_parts, where: { erasure: "${{ payload.id }}" } }
      - when: vars.outcome == 'dismissed'
        sql:
          query: |
            delete from events where person = :person and received_at >= :opened
              and event in ('erasure.unapproved-request', 'erasure.cancelled')
          params: { person: "${{ payload.person }}", opened: "${{ payload.requested_at }}" }

  backdate-request:
    description: The first request sets the deadline, whichever is entered first. The Record keeps the old day.
    internal: true
    steps:
      - let: { erasure: "${{ payload.erasure }}", received: "${{ payload.receivedAt }}" }
      - when: vars.received >= startOfDay(vars.erasure.requested_at, vars.erasure.zone)
        return: {}
      - call:
          flow: apply-change
          with:
            erasure: ${{ vars.erasure.id }}
            change: backdate
            task: null
            values:
              requested_at: ${{ vars.received }}
              due_at: ${{ backdatedDue(vars.erasure, vars.received) }}
      - call:
          flow: log-decision
          with:
            erasure: ${{ vars.erasure.id }}
            entry:
              action: backdated
              note: It had been recorded as received on ${{ formatTime(vars.erasure.requested_at, '%-d %B %Y', vars.erasure.zone) }}.
