# An erasure from its start to its end. tasks.yaml has each provider's part of it.
channels:
  forgetme-grace:
    description: Requests whose grace period has begun.
    type: queue

flows:
  open-erasure:
    description: >
      Takes an email, an origin, whether the request is approved, and perhaps its kind, its language
      and when it was received. Returns the id of the person's open request of that kind.
      Asking again adds what has become necessary since.
    steps:
      - call: { flow: identify-person, with: { email: "${{ payload.email }}" }, into: vars.holder }
      - enrich:
          payload:
            holder: ${{ vars.holder }}
            person: ${{ vars.holder }}
            receivedAt: ${{ coalesce(payload.receivedAt, timestamp) }}
      - when: isAccess(payload)
        storedHash:
          { of: "${{ ['copy', min(emailSpellings(payload.email))] }}", into: payload.person }
      - transaction:
          lock: ${{ payload.person }}
          steps:
            - call: { flow: find-first-tap, into: vars.same }
            - when: vars.same != null
              return: { value: "${{ vars.same }}" }
            - call:
                flow: add-request
                payload:
                  id: ${{ id }}
                  person: ${{ payload.person }}
                  address: ${{ seal(normalizeEmail(payload.email)) }}
                  origin: ${{ payload.origin }}
                  receivedAt: ${{ payload.receivedAt }}
                  unapproved: "${{ payload.?signed == false ? 'unsigned' : 'signed' }}"
                  copyOf: "${{ isAccess(payload) ? vars.holder : null }}"
                  language: ${{ payload.?language }}
                into: payload.erasure
            - let:
                asked: ${{ payload }}
                id: ${{ payload.erasure.id }}
            - when: coalesce(payload.identifiers, {}) != {}
              call:
                flow: add-identifiers
                with: { erasure: "${{ vars.id }}", identifiers: "${{ payload.identifiers }}" }
                into: vars.identifiers
            - when: payload.?again != true
              call:
                flow: log-decision
                with:
                  erasure: ${{ vars.id }}
                  entry: { action: requested, provider: "${{ payload.origin }}" }
            - call: { flow: backdate-request, payload: "${{ vars.asked }}" }
            - when: vars.asked.approved && vars.asked.erasure.unapproved != null
              call: { flow: accept-erasure, with: { erasure: "${{ vars.id }}" } }
            - call:
                flow: plan-tasks
                payload: "${{ merge(vars.asked, {'identifiers': vars.?identifiers}) }}"
                into: vars.tasks
            - forEach:
                each: ${{ vars.tasks }}
                steps:
                  - call: { flow: set-task, payload: "${{ merge(payload, {'by': 'plan'}) }}" }
            - call:
                flow: attend-to-erasure
                with: { erasure: "${{ vars.id }}", tasks: "${{ vars.tasks }}" }
      - return: { value: { id: "${{ vars.id }}" } }

  accept-erasure:
    description: Tells the person that their request has come, and starts the grace period.
    params: [erasure]
    steps:
      - call: { flow: find-erasure, payload: "${{ vars.erasure }}" }
      - let:
          grace: ${{ duration(config.erasureGrace) }}
          until: "${{ isAccess(payload) || vars.grace == duration('0s') ? null : string(now() + vars.grace) }}"
      - call:
          flow: apply-change
          with:
            erasure: ${{ vars.erasure }}
            change: accept
            task: null
            values: { grace_until: "${{ vars.until }}" }
      - when: "!payload"
        return: {}
      - when: vars.until != null
        send:
          to: forgetme-grace
          headers: {}
          payload: { id: "${{ vars.erasure }}", grace_until: "${{ vars.until }}" }
      - call: { flow: describe-erasure, with: { erasure: "${{ vars.erasure }}" } }
      - render:
          template: pages/mail/received.txt
          language: &language "${{ payload.language }}"
          into: vars.text
      - call:
          flow: tell-person
          with: { erasure: "${{ payload }}", kind: acknowledgement, text: "${{ vars.text }}" }

  wait-out-grace:
    internal: true
    from: { channel: forgetme-grace }
    durable: { key: "${{ payload.id }}", keep: 1d }
    steps:
      - name: grace-period
        wait: { event: moved-on, until: "${{ payload.grace_until }}" }
      - name: find
        call: { flow: find-erasure, payload: "${{ payload.id }}" }
      - name: begin
        transaction:
          lock: ${{ payload.person }}
          steps:
            - call:
                flow: apply-change
                with: { erasure: "${{ payload.id }}", change: begin, task: null, values: {} }
                into: vars.begun
            - name: start-tasks
              when: vars.begun
              call: { flow: start-tasks, with: { erasure: "${{ payload.id }}" } }

  start-tasks:
    description: Sets going what waited for the end of a grace period or a hold.
    params: [erasure]
    steps:
      - db: { select: tasks, where: { erasure: "${{ vars.erasure }}" }, into: vars.tasks }
      - forEach:
          each: ${{ vars.tasks.filter(task, task.status == 'forget_pending' || task.look_at != null) }}
          steps:
            - call: { flow: wake-task }
      - call:
          flow: attend-to-erasure
          with: { erasure: "${{ vars.erasure }}", tasks: "${{ vars.tasks }}" }

  attend-to-erasure:
    description: After `tasks` have changed, starts those next in turn, and tells the operator or closes it.
    params: [erasure, tasks]
    steps:
      - call: { flow: find-erasure, payload: "${{ vars.erasure }}" }
      - when: "!(payload.state in ['unapproved', 'working'])"
        return: {}
      - when: payload.tasks.exists(task, task.detail == 'after')
        call: { flow: release-tasks, with: { erasure: "${{ payload }}" }, into: vars.released }
      - let:
          waiting: ${{ (vars.tasks + coalesce(vars.released, [])).filter(task, needsOperator(task)) }}
      - when: payload.tasks == [] || vars.waiting != []
        call:
          flow: tell-operator
          payload: { erasure: "${{ vars.erasure }}", tasks: "${{ vars.waiting }}" }
      - call: { flow: close-erasure, payload: "${{ vars.erasure }}" }

  close-erasure:
    description: Takes an id, and completes the erasure if it has tasks and all are settled.
    steps:
      - call: { flow: find-erasure }
      - when: payload.state != 'working' || payload.tasks == [] || payload.tasks.exists(task, isUnfinished(task))
        return: {}
      - if: isAccess(payload) && config.accessReview == 'true'
        then:
          - call:
              flow: tell-operator
              payload: { erasure: "${{ payload.id }}", tasks: [], review: true }
          - return: {}
      # An event may have been recorded just as the tasks were planned.
      - db: { select: holdings, where: { person: "${{ payload.person }}" }, into: vars.holdings }
      - let:
          missed: >-
            ${{ vars.holdings.filter(held, payload.follows == null && held.status != 'deleted'
              && taskAt(payload, held.provider) == null) }}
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
      - call:
          flow: apply-change
          with:
            erasure: ${{ vars.erasure }}
            change: complete
            task: null
            values:
              { copy_until: "${{ vars.until }}", not_asked: "${{ toJson(payload.notAsked) }}" }
          into: vars.completed
      - when: "!vars.completed"
        return: {}
      - call: { flow: wipe-account-ids, with: { person: "${{ payload.person }}" } }
      - call:
          flow: log-decision
          with: { erasure: "${{ vars.erasure }}", entry: { action: completed } }
      - route:
          first:
            - when: isAccess(payload)
              steps:
                - render:
                    template: pages/mail/copy-ready.txt
                    language: *language
                    data: { until: "${{ vars.until }}", link: "${{ publicUrl() }}/copy" }
                    into: vars.text
            - when: payload.follows != null
              steps:
                - render:
                    { template: pages/mail/followed-up.txt, language: *language, into: vars.text }
          default:
            - call:
                { flow: wipe-copies, with: { person: "${{ payload.person }}" }, into: vars.copies }
            - call: { flow: end-follow-ups, into: vars.ended }
            - render: { template: pages/mail/receipt.txt, language: *language, into: vars.text }
      - call:
          flow: tell-person
          with: { erasure: "${{ payload }}", kind: receipt, text: "${{ vars.text }}" }
