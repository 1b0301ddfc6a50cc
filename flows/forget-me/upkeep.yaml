flows:
  remind-operator:
    description: Each morning, lists the open erasures that are due within a week, or overdue.
    from:
      schedule: { cron: "${REMINDER_CRON:0 7 * * *}" }
    steps:
      - sql:
          query: |
            select id, due_at from erasures
            where open_for is not null and due_at < :soon order by due_at limit 200
          params:
            soon: ${{ addDays(now(), 7) }}
          into: payload
      - filter: { when: "payload != []" }
      - render:
          template: pages/mail/due.txt
          data:
            now: ${{ now() }}
            site: ${{ publicUrl() }}
      - call: { flow: mail-operator }

  revive-tasks:
    description: Queues a task again if its request has gone, as when a queue was deleted.
    from:
      schedule: { every: 1h }
    steps:
      - transaction:
          steps:
            - sql:
                query: |
                  update tasks set changed_at = :now
                  where status = 'forget_pending' and changed_at < :stale
                  returning erasure, provider
                params:
                  now: ${{ now() }}
                  stale: ${{ addDays(now(), -1) }}
                into: payload
            - split: {}
            - send: { to: forgetme-erasure }

  prune-rows:
    description: Removes spent links, old addresses, and erasures that are no longer needed as proof.
    from:
      schedule: { every: 1h }
    steps:
      - let:
          addresses: ${{ addDays(now(), -int(config.addressDays)) }}
          audit: ${{ addDays(now(), -int(config.auditDays)) }}
      - transaction:
          steps:
            - sql:
                query: delete from sign_in_links where expires_at < :now
                params: { now: "${{ now() }}" }
            - sql:
                query: |
                  update erasures set sealed_address = null
                  where sealed_address is not null and requested_at < :addresses
                params: { addresses: "${{ vars.addresses }}" }
            - sql:
                query: |
                  delete from events where (person, provider) in (
                    select tasks.person, provider from erasures join tasks on erasure = id
                    where completed_at < :audit and (
                      -- Not if the person has come back since.
                      select count(*) from holdings
                      where person = tasks.person and provider = tasks.provider
                        and coalesce(holdings.erasure, '') <> id
                    ) = 0
                  )
                params: &audit { audit: "${{ vars.audit }}" }
            - sql:
                query: delete from erasures where completed_at < :audit
                params: *audit
