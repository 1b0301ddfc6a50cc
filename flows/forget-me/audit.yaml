functions:
  actorOf(request): >
    request == null ? 'system'
    : request.path.startsWith('/api/') ? 'API token'
    : request.path.startsWith('/reports/') ? 'provider'
    : request.?session.data.email != null ? 'the person'
    : coalesce(request.session.data.name, 'admin token')

flows:
  log-action:
    description: Adds an action to the chained log, under the name of whoever sent the request.
    params: [action, erasure, details]
    steps:
      - audit:
          action: ${{ vars.action }}
          actor: ${{ actorOf(request) }}
          subject: ${{ vars.erasure }}
          details: ${{ vars.details }}

  log-restart:
    description: Takes a request, and records how its settled `task` stood before it begins again.
    internal: true
    params: [task]
    steps:
      - render: { template: pages/report/task.txt, into: vars.outcome }
      - call:
          flow: log-decision
          with:
            erasure: ${{ payload.id }}
            entry:
              action: restarted
              provider: ${{ vars.task.provider }}
              note: >-
                Its outcome on ${{ formatTime(vars.task.changed_at, '%-d %B %Y', payload.zone) }}
                was: ${{ vars.outcome.trim() }}.

  log-decision:
    description: >
      Adds an `action`, perhaps with a `provider` and a `note`, to a request's record. A note may
      name someone, so it goes when the request does, and stays out of the chained log.
    params: [erasure, entry]
    steps:
      - sql:
          query: |
            insert into erasure_log (erasure, number, logged_at, action, provider, sealed_note)
            values (:erasure, (select count(*) from erasure_log where erasure = :erasure),
              :now, :action, :provider, :note)
            returning number
          params:
            erasure: ${{ vars.erasure }}
            now: ${{ now() }}
            action: ${{ vars.entry.action }}
            provider: ${{ vars.entry.?provider }}
            note: "${{ hasText(vars.entry.note) ? seal(vars.entry.note) : null }}"
          one: true
          into: vars.logged
      - call:
          flow: log-action
          with:
            action: ${{ vars.entry.action }}
            erasure: ${{ vars.erasure }}
            details:
              { provider: "${{ vars.entry.?provider }}", decision: "${{ vars.logged.number }}" }
