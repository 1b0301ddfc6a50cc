# Every change that a request or a task may undergo. docs/states.md draws this table.
# A request that is accepted or begun during a hold stays `held`.
x-open: &open [unapproved, grace, working, held]
x-begun: &begun [working, held, completed, refused, cancelled]
x-unfinished: &unfinished [forget_pending, forget_manual, forget_failed]
x-watched: &watched [forget_pending, forgotten, retained]

# `from` and `to` are states of the request, `if` is a further condition, and `set` names columns.
# `approve`, `close` and `release` only allow an operator's action, which then accepts or completes it.
x-request-changes: &request-changes
  approve:
    from: [unapproved, working]
    if: >-
      ${{ payload.sealed_address != null && (payload.tasks == []
        || payload.tasks.exists(task, task.detail == 'unapproved-request')) }}
  accept:
    from: [unapproved, held]
    to: [grace, working]
    if: ${{ payload.unapproved != null }}
    set: { unapproved: null }
  begin:
    from: [grace, held]
    to: [working]
    if: ${{ payload.grace_until != null }}
    set: { grace_until: null }
  hold: { from: [unapproved, grace, working], to: [held], set: { held_at: "${{ now() }}" } }
  resume: { from: [held], to: [unapproved, grace, working], set: { held_at: null } }
  extend:
    from: *open
    if: ${{ payload.extended_at == null && payload.follows == null && extendedDue(payload) > now() }}
    set: { extended_at: "${{ now() }}", due_at: "${{ extendedDue(payload) }}" }
  backdate: { from: *open }
  close: { from: [working], if: "${{ payload.tasks == [] }}" }
  release:
    from: [working]
    if: ${{ isAccess(payload) && payload.tasks != [] && payload.tasks.all(task, isSettled(task)) }}
  complete:
    from: [working]
    to: [completed]
    if: ${{ !payload.tasks.exists(task, isUnfinished(task)) }}
    set: { completed_at: "${{ now() }}" }
  cancel: { from: [grace, held], to: [cancelled], if: "${{ payload.grace_until != null }}" }
  refuse: { from: *open, to: [refused], if: "${{ payload.follows == null }}" }
  dismiss:
    from: [unapproved, working, held]
    to: [dismissed]
    if: ${{ payload.unapproved != null || payload.tasks.map(task, task.detail) == ['no-address'] }}
  # A completed erasure ends the person's request for a copy, and their follow-ups at its providers.
  supersede: { from: *open, to: [cancelled] }
  wipe-copy: { from: [completed], set: { copy_until: null } }

# `while` lists the states of the request. A change with no `to` keeps the task's status.
x-task-changes: &task-changes
  - change: plan
    from: [none, forget_manual, forget_cancelled, forgotten, retained]
    to: [forget_pending, forget_manual]
    while: *open
  - { change: start, from: [forget_pending], to: [forget_pending, forget_manual], while: [working] }
  - { change: ask, from: [forget_pending], while: [working] }
  # What a provider has done is recorded even if the request was held or refused meanwhile.
  - change: answer
    from: [forget_pending]
    to: [forget_pending, forget_manual, forget_failed, forgotten, collected]
    while: [working, held]
  - change: report
    from: *unfinished
    to: [forget_failed, forgotten, collected]
    while: [working, held]
  - { change: answer-late, from: [forget_cancelled], to: [forgotten], while: [refused] }
  - { change: give-up, from: [forget_pending], to: [forget_manual], while: [working] }
  - change: decide
    from: [forget_manual, forget_failed]
    to: [forget_pending, forgotten, retained, collected]
    while: [working]
  - { change: reopen, from: [none, forgotten, retained], to: [forget_manual], while: *open }
  - change: call-off
    from: *unfinished
    to: [forget_cancelled]
    while: [cancelled, refused, dismissed]
  - { change: look-later, from: *watched, while: *begun }
  - { change: looked, from: [forgotten, retained], while: *begun }
  - { change: wake, from: *watched, while: [working, completed, refused, cancelled] }

functions:
  allows(rule, erasure): erasure.state in rule.from && rule.?if != false

flows:
  list-allowed:
    description: Takes a request with its tasks, and returns for each change whether it is allowed now.
    internal: true
    steps:
      - let: { rules: *request-changes }
      - return: { value: "${{ vars.rules.transformMap(change, rule, allows(rule, payload)) }}" }

  apply-change:
    description: >
      Changes a request, or its `task` if one is given, and returns whether the table allowed that.
      If `task` has a status, a detail or times, the stored task must still have the same.
    internal: true
    params: [erasure, change, task, values]
    steps:
      - db: { select: erasures, where: { id: "${{ vars.erasure }}" }, one: true, into: vars.row }
      - transaction:
          lock: ${{ vars.row.person }}
          steps:
            - call: { flow: find-erasure, payload: "${{ vars.erasure }}" }
            - if: vars.task == null
              then:
                - let: { rules: *request-changes, rule: "${{ vars.rules[vars.change] }}" }
                - when: "!allows(vars.rule, payload)"
                  return: { value: false }
                - call:
                    flow: store-request
                    with:
                      next: ${{ merge(merge(payload, vars.values), coalesce(vars.rule.set, {})) }}
                      to: ${{ vars.rule.?to[0] }}
              else:
                - let:
                    rules: *task-changes
                    old: "${{ coalesce(taskAt(payload, vars.task.provider), {'status': 'none'}) }}"
                    isCurrent: >-
                      ${{ ['status', 'detail', 'changed_at', 'look_at'].all(key,
                        !(key in vars.task) || vars.task[key] == vars.old[?key]) }}
                - when: >
                    !vars.isCurrent || !vars.rules.exists(rule, vars.change in [rule.change, 'any']
                      && vars.old.status in rule.from && payload.state in rule['while']
                      && vars.values.?status in coalesce(rule.to, [null]))
                  return: { value: false }
                - call:
                    flow: store-task
                    with:
                      old: "${{ merge(vars.old, {'provider': vars.task.provider}) }}"
                      change: ${{ vars.change }}
                      values: ${{ vars.values }}
      - return: { value: true }
