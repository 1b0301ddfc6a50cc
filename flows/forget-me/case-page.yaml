x-operator: &operator { type: admin, signIn: /operator/sign-in }

flows:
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
