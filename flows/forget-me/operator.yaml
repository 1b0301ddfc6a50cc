x-operator: &operator { type: admin, signIn: /operator/sign-in, returnParam: next }
x-any-staff: &any-staff { <<: *operator, viewers: true }

flows:
  operator-list:
    from:
      http: { method: GET, path: /operator, auth: *operator }
    steps:
      - let:
          tabs: [open, waiting, overdue, failed, held, unsent, completed, all]
          show: "${{ request.query.?show in vars.tabs ? request.query.show : 'open' }}"
          # A person's hash, or a part of a reference.
          find: "${{ hasText(request.query.find) ? urlEncode(request.query.find) : '' }}"
          page: "${{ hasText(request.query.page) && request.query.page.matches('^[1-9][0-9]{0,5}$') ? int(request.query.page) : 1 }}"
      - call:
          flow: list-requests
          with: { show: "${{ vars.show }}", find: "${{ vars.find }}", page: "${{ vars.page }}" }
          into: vars.list
      - transform:
          payload: "${{ vars.list.rows.map(row, merge(row, {'address': unsealed(row.sealed_address)})) }}"
      - let:
          addressed: ${{ payload.filter(row, row.address != null).map(row, row.id) }}
      # The entry is about many requests, so its subject is the day, by which `find-list-views` reads it.
      - when: vars.addressed != []
        call:
          flow: log-action
          with:
            action: listed
            erasure: list/${{ formatTime(timestamp, '%F') }}
            details: { requests: "${{ vars.addressed }}" }
      - page:
          template: pages/operator-list.html
          language: en
          data:
            tabs: ${{ vars.tabs }}
            counts: ${{ vars.list.counts }}
            show: ${{ vars.show }}
            find: ${{ vars.find }}
            page: ${{ vars.page }}
            skipped: ${{ vars.list.skipped }}
            more: ${{ vars.list.skipped + size(payload) < coalesce(vars.list.counts[?vars.show], 0) }}
            unsent: ${{ vars.list.stuck }}
            now: ${{ timestamp }}

  list-requests:
    description: One page of the tab `show`, and the size of every tab, among the requests that match `find`.
    internal: true
    params: [show, find, page]
    steps:
      - let:
          skipped: ${{ (vars.page - 1) * 200 }}
          # A mail that is younger than this may still be on its way.
          late: ${{ now() - duration('5m') }}
      - sql:
          query: |
            with found as (
              select erasure_states.*,
                (select count(*) from tasks where erasure = id) as tasks,
                (select count(*) from tasks where erasure = id and status <> 'collected') as unsettled,
                (select count(*) from tasks where erasure = id and status = 'forget_failed') as failed,
                (select count(*) from tasks where erasure = id and status = 'forget_manual') as waiting,
                (select count(*) from erasure_notices
                  where erasure = erasure_states.id and sent_at is null) as unsent
              from erasure_states
              where :find = '' or person = :find
                or id in (select id from erasures where copy_of = :find)
                or replace(id, lower(:find), '') <> id or replace(follows, lower(:find), '') <> follows
            ),
            tabs as (
              select 'all' as tab, id from found
              union all select 'open', id from found where open_for is not null
              union all select 'overdue', id from found where open_for is not null and overdue_at <= :now
              union all select 'failed', id from found where open_for is not null and failed > 0
              union all select 'held', id from found where state = 'held'
              union all select 'unsent', id from found where unsent > 0
              union all select 'completed', id from found where state = 'completed'
              -- With nothing unsettled, either there is nobody to ask or a copy is ready for review.
              union all select 'waiting', id from found
                where state = 'unapproved'
                  or state = 'working' and (waiting > 0 or failed > 0 or unsettled = 0)
                  or id in (select erasure from erasure_notices where sent_at is null and made_at < :late)
            ),
            shown as (
              select * from found where id in (select id from tabs where tab = :show)
              order by open_for is null, coalesce(completed_at, ended_at) desc, due_at, id
              limit 200 offset :skipped
            )
            -- Each tab has a row with its size, and the tab that is shown has one for each request.
            select tab, tab_size, shown.*
            from (select tab, count(*) as tab_size from tabs group by tab) as sizes
            left join shown on tab = :show
            order by open_for is null, coalesce(completed_at, ended_at) desc, due_at, id
          params:
            show: ${{ vars.show }}
            find: ${{ vars.find }}
            now: ${{ timestamp }}
            late: ${{ vars.late }}
            skipped: ${{ vars.skipped }}
          into: vars.rows
      - sql:
          query: select count(*) as notices from erasure_notices where sent_at is null and made_at < :late
          params: { late: "${{ vars.late }}" }
          one: true
          into: vars.stuck
      - return:
          value:
            rows: ${{ vars.rows.filter(row, row.id != null) }}
            counts: >-
              ${{ distinct(vars.rows.map(row, [row.tab, row.tab_size]))
                .transformMapEntry(index, pair, {pair[0]: pair[1]}) }}
            skipped: ${{ vars.skipped }}
            stuck: ${{ vars.stuck.notices }}

  find-list-views:
    description: From a request's id to the audit log's entries for the views of the list that showed its address.
    internal: true
    steps:
      # The address is kept only while the request is open, so no other day is read.
      - sql:
          query: |
            select id, coalesce(completed_at, ended_at, :now) as ended,
              coalesce((select min(logged_at) from erasure_log where erasure = id), requested_at) as opened
            from erasures where id = :id
          params: { id: "${{ payload }}", now: "${{ now() }}" }
          one: true
          into: vars.erasure
      - let:
          days: ${{ div(unixSeconds(vars.erasure.ended) - unixSeconds(vars.erasure.opened), 86400) + 2 }}
      - forEach:
          each: ${{ lists.range(max([vars.days, 0])) }}
          steps:
            - audit:
                subject: list/${{ formatTime(addDays(vars.erasure.opened, payload), '%F') }}
                into: payload
            - transform:
                payload: ${{ payload.filter(entry, vars.erasure.id in entry.details.requests) }}
          into: payload
      - return: { value: "${{ flatten(payload) }}" }

  operator-search:
    description: An address is posted, so that only its hash comes into a URL.
    from:
      http:
        { method: POST, path: /operator/search, accept: form, maxBodySize: 4KiB, auth: *any-staff }
    steps:
      - let:
          text: "${{ hasText(payload.text) ? payload.text.trim() : '' }}"
          find: "${{ vars.text.matches('^[0-9a-fA-F-]*$') ? vars.text : 'nothing' }}"
      - when: isEmail(vars.text)
        call: { flow: identify-person, with: { email: "${{ vars.text }}" }, into: vars.find }
      - call: { flow: log-action, with: { action: searched, erasure: null, details: null } }
      - respond:
          status: 303
          headers:
            location: /operator?show=all&find=${{ vars.find }}
