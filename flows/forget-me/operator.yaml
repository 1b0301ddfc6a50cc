x-operator: &operator { type: admin, signIn: /operator/sign-in }
x-any-staff: &any-staff { <<: *operator, viewers: true }

flows:
  operator-sign-in-form:
    from:
      http: { method: GET, path: /operator/sign-in }
    steps:
      - page: { template: pages/operator-sign-in.html, language: en }

  operator-sign-in:
    from:
      http:
        method: POST
        path: /operator/sign-in
        accept: form
        maxBodySize: 4KiB
        auth: { type: session, name: admin, optional: true }
    steps:
      - throttle:
          key: ${{ request.ip }}
          limit: 10
          per: 15m
          maxWait: 0s
          otherwise:
            - page: { template: pages/too-many.html, language: en, status: 429 }
      - try:
          steps:
            - signIn:
                adminToken: ${{ payload.?token }}
                life: 8h
            - audit: { action: signed-in, actor: admin token }
            - respond: { status: 303, headers: { location: /operator } }
          catchWhen: error.code == 'unauthorized'
          catch:
            - page:
                template: pages/operator-sign-in.html
                language: en
                status: 401
                data: { wrong: true }

  operator-openid:
    when: hasText(config.staffIssuer)
    from:
      http: { method: GET, path: /operator/openid }
    steps:
      - openId: { staff: true }
      - audit:
          action: signed-in
          actor: "${{ payload.name }}"
          details: { role: "${{ payload.role }}" }
      - respond: { status: 303, headers: { location: /operator } }

  operator-sign-out:
    from:
      http: { method: POST, path: /operator/sign-out, accept: form, auth: *any-staff }
    steps:
      - signOut: { session: admin }
      - respond: { status: 303, headers: { location: /operator/sign-in } }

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

  operator-erasure:
    from:
      http: { method: GET, path: /operator/erasures/:id, auth: *operator }
    steps:
      - call:
          flow: describe-erasure
          with: { erasure: "${{ request.params.id }}" }
          into: vars.erasure
      - when: vars.erasure == null
        fail: { status: 404, reason: There is no erasure with this id. }
      - sql:
          query: select * from erasure_log where erasure = :erasure order by number
          params: { erasure: "${{ vars.erasure.id }}" }
          into: vars.log
      - call:
          flow: log-action
          with: { action: viewed, erasure: "${{ vars.erasure.id }}", details: null }
      - audit: { subject: "${{ vars.erasure.id }}", into: vars.entries }
      # Work by hand needs the address and the ids. They are gone once the erasure is complete.
      - forEach:
          each: ${{ vars.erasure.tasks }}
          steps:
            - when: needsOperator(payload)
              call: { flow: find-account-ids, with: { task: "${{ payload }}" }, into: payload.ids }
          into: vars.erasure.tasks
      - page:
          template: pages/operator-erasure.html
          language: en
          data:
            erasure: ${{ vars.erasure }}
            address: ${{ unsealed(vars.erasure.sealed_address) }}
            log: >-
              ${{ vars.log.map(entry, merge(entry, {'note': unsealed(entry.sealed_note),
                'actor': vars.entries.filter(each, each.?details.decision == entry.number)[?0].actor})) }}
            sights: ${{ vars.entries.filter(each, each.?details.decision == null) }}
            hasCopy: ${{ isAccess(vars.erasure) && isOpenCase(vars.erasure) || hasCopy(vars.erasure) }}
            unsent: ${{ vars.erasure.notices.filter(each, each.sent_at == null).map(each, unseal(each.sealed_text)) }}
            now: ${{ timestamp }}

  operator-audit:
    description: Every erasure and what each provider did, with no address.
    from:
      http: { method: GET, path: /operator/audit.csv, auth: *operator }
    steps:
      - call:
          flow: log-action
          with: { action: exported, erasure: null, details: { file: audit.csv } }
      - sql:
          query: |
            select id as erasure, origin, erasure_states.status as erasure_status, requested_at,
              due_at, completed_at, provider, tasks.status as task_status, detail, changed_at, error,
              extended_at, ended_at, look_at, verified_at, not_asked, kind,
              (select count(*) from erasure_notices as notice
                where notice.erasure = erasure_states.id and sent_at is null) as unsent_notices
            from erasure_states left join tasks on erasure = id
            order by requested_at, id, provider
          maxResultSize: 2GiB
          into: payload
      - respond:
          headers:
            content-type: text/csv; charset=utf-8
            content-disposition: attachment; filename="erasures.csv"
            cache-control: no-store
          body: >-
            ${{ toCsv(payload, ['erasure', 'origin', 'erasure_status', 'requested_at', 'due_at',
              'completed_at', 'provider', 'task_status', 'detail', 'changed_at', 'error',
              'extended_at', 'ended_at', 'look_at', 'verified_at', 'not_asked', 'unsent_notices', 'kind']) }}
