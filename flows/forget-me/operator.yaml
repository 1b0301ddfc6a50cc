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
      - sql:
          query: |
            select * from (
              select erasure_states.*,
                (select count(*) from tasks where erasure = id) as tasks,
                (select count(*) from tasks where erasure = id and status <> 'collected') as unsettled,
                (select count(*) from tasks where erasure = id and status = 'forget_failed') as failed,
                (select count(*) from tasks where erasure = id and status = 'forget_manual') as waiting,
                (select count(*) from erasure_notices
                  where erasure = erasure_states.id and sent_at is null) as unsent
              from erasure_states
              where (:find = '' or person = :find or replace(id, lower(:find), '') <> id
                  or id in (select id from erasures where copy_of = :find))
                and (open_for is not null or :show in ('unsent', 'completed', 'all'))
            ) as listed
            where case :show
              when 'waiting' then waiting > 0 or unsettled = 0
              when 'overdue' then due_at < :now
              when 'failed' then failed > 0
              when 'held' then held_at is not null
              when 'unsent' then unsent > 0
              when 'completed' then completed_at is not null
              else true end
            order by open_for is null, coalesce(completed_at, ended_at) desc, due_at, id
            limit 201 offset :skipped
          params:
            show: ${{ vars.show }}
            find: ${{ vars.find }}
            now: ${{ timestamp }}
            skipped: ${{ (vars.page - 1) * 200 }}
          into: vars.rows
      - sql:
          query: select count(*) as notices from erasure_notices where sent_at is null and made_at < :late
          params: { late: "${{ now() - duration('5m') }}" }
          one: true
          into: vars.unsent
      - transform:
          payload: >-
            ${{ vars.rows.filter(row, row.id != vars.rows[?200].id)
              .map(row, merge(row, {'address': unsealed(row.sealed_address)})) }}
      - when: payload.exists(row, row.address != null)
        transaction:
          steps:
            - forEach:
                each: ${{ payload.filter(row, row.address != null) }}
                steps:
                  - call:
                      flow: log-action
                      with: { action: listed, erasure: "${{ payload.id }}", details: null }
      - page:
          template: pages/operator-list.html
          language: en
          data:
            tabs: ${{ vars.tabs }}
            show: ${{ vars.show }}
            find: ${{ vars.find }}
            page: ${{ vars.page }}
            more: ${{ size(vars.rows) > 200 }}
            unsent: ${{ vars.unsent.notices }}
            now: ${{ timestamp }}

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
