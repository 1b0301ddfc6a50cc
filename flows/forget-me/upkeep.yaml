flows:
  revive-tasks:
    description: Queues a task again if its request has gone, as when a queue was deleted.
    from:
      schedule: { every: 1h }
    steps:
      - transaction:
          steps:
            - sql:
                query: |
                  update tasks
                  -- One from before a restore keeps its time, by which `ask-provider` knows it.
                  set changed_at = case when changed_at < :restored then changed_at else :now end
                  where status = 'forget_pending' and (changed_at < :stale or changed_at < :restored)
                    and coalesce(detail, '') not in ('after', 'awaiting-report', 'running')
                  returning erasure, provider
                params:
                  now: ${{ now() }}
                  stale: ${{ addDays(now(), -1) }}
                  restored: "${{ hasText(config.backupRestoredAt) ? string(timestamp(config.backupRestoredAt)) : '' }}"
                into: payload
            - split: {}
            - send: { to: forgetme-erasure }

  prune-rows:
    description: Removes spent links, old copies and addresses, and erasures that are no longer needed as proof.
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
                  delete from copy_parts where erasure in (
                    select id from erasures
                    where copy_until < :now or (open_for is not null and sealed_address is null)
                  )
                params: { now: "${{ now() }}" }
            - sql:
                query: |
                  update erasures set sealed_address = null, sealed_identifiers = null
                  where sealed_address is not null and coalesce(addressed_at, requested_at) < :addresses
                params: { addresses: "${{ vars.addresses }}" }
            - sql:
                query: |
                  delete from events where (person, provider) in (
                    select tasks.person, provider from erasures join tasks on erasure = id
                    where completed_at < :audit and status <> 'retained' and (
                      -- Not if the person has come back since.
                      select count(*) from holdings
                      where person = tasks.person and provider = tasks.provider
                        and coalesce(holdings.erasure, '') <> id
                    ) = 0
                  )
                params: &audit { audit: "${{ vars.audit }}" }
            - sql:
                query: |
                  delete from erasures where coalesce(completed_at, ended_at) < :audit
                    and not exists (select 1 from tasks where erasure = id and status = 'retained' and look_at is not null)
                params: *audit

  prune-deleted-people:
    description: Removes the history of those whom a provider deleted long ago, and who never asked.
    from:
      schedule: { every: 1h }
    steps:
      - sql:
          query: |
            delete from events where (person, provider) in (
              select person, provider from events as gone
              where status = 'deleted' and received_at < :before
                and exists (select 1 from holdings
                  where person = gone.person and provider = gone.provider and status = 'deleted')
                and not exists (select 1 from events
                  where person = gone.person and provider = gone.provider and received_at >= :before)
              limit 10000
            )
          params: { before: "${{ addDays(now(), -int(config.deletedRetentionDays)) }}" }
