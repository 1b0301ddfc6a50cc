# Names that a project which extends forget-me may still use, and that forget-me no longer needs.
channels:
  forgetme-check:
    description: Tasks that an earlier release queued for another look. It carries no address.
    type: queue
    sealed: true
    concurrency: 8

functions:
  isWorkable(erasure): erasure.grace_until == null && erasure.held_at == null

flows:
  end-grace-periods:
    deprecated: The durable flow `wait-out-grace` waits for the end of each grace period.
  give-up-on-reports:
    deprecated: The durable flow `watch-task` waits for each report.
  queue-due-checks:
    deprecated: The durable flow `watch-task` waits for each job, check and review.

  check-task:
    deprecated: It only passes on what earlier releases queued. Override `verify-at-provider` or `poll-jobs`.
    from: { channel: forgetme-check }
    steps:
      - db:
          select: tasks
          where: { erasure: "${{ payload.erasure }}", provider: "${{ payload.provider }}" }
          one: true
          into: vars.task
      - when: vars.?task.look_at != null
        call:
          flow: apply-change
          with:
            erasure: ${{ payload.erasure }}
            change: look-later
            task: ${{ vars.task }}
            values: { look_at: "${{ now() }}" }
