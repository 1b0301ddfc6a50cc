x-operator: &operator { type: admin, signIn: /operator/sign-in, returnParam: next }

flows:
  forgetme-operator-exports:
    from:
      http: { method: GET, path: /operator/exports, auth: *operator }
    steps:
      - page: { template: pages/operator-exports.html, language: en }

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

  operator-log:
    description: Every action and every sight of an address, with its actor.
    from:
      http: { method: GET, path: /operator/log.csv, auth: *operator }
    steps:
      - call:
          flow: log-action
          with: { action: exported, erasure: null, details: { file: log.csv } }
      - audit: { into: payload }
      - respond:
          headers:
            content-type: text/csv; charset=utf-8
            content-disposition: attachment; filename="log.csv"
            cache-control: no-store
          body: >-
            ${{ toCsv(payload.map(entry, merge(entry, {'details': toJson(entry.details)})),
              ['number', 'at', 'actor', 'action', 'subject', 'details', 'link']) }}
