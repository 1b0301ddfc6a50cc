flows:
  remind-operator:
    description: Each morning, lists every open request that is due within a week, or overdue.
    from:
      schedule: { cron: "${REMINDER_CRON:0 7 * * *}" }
    steps:
      - sql:
          query: |
            select id, kind, finding, due_at, overdue_at, zone, count(*) over () as total
            from erasure_states
            where open_for is not null and due_at < :soon order by overdue_at, id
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

  remind-of-unsent:
    description: Each morning, says if people have not been told what they must be.
    from:
      schedule: { cron: "${REMINDER_CRON:0 7 * * *}" }
    steps:
      - sql:
          query: select count(*) as notices from erasure_notices where sent_at is null and made_at < :late
          params: { late: "${{ now() - duration('1h') }}" }
          one: true
          into: payload
      - filter: { when: payload.notices > 0 }
      - render: { template: pages/mail/unsent.txt, data: { site: "${{ publicUrl() }}" } }
      - call: { flow: mail-operator }
