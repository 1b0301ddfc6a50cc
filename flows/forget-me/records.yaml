functions:
  precedenceOf(status): "{'created': 0, 'updated': 1, 'unsubscribed': 2, 'deleted': 3}[status]"

x-insert: &insert
  insert: events
  key: [person, fingerprint]
  values:
    person: ${{ vars.person }}
    fingerprint: ${{ vars.event.fingerprint }}
    provider: ${{ vars.event.provider }}
    status: ${{ vars.event.status }}
    event: ${{ vars.event.name }}
    occurred_at: ${{ vars.event.occurredAt }}
    precedence: ${{ precedenceOf(vars.event.status) }}
    received_at: ${{ timestamp }}
    sealed_id: "${{ vars.event.?accountId == null ? null : seal(vars.event.accountId) }}"
    replaced: "${{ vars.event.?replaced == true ? 1 : null }}"
  into: vars.written

flows:
  record-event:
    description: Adds an event to a person's history, and holds it against their erasure, if any.
    params: [email, event]
    steps:
      - let:
          spellings: ${{ emailSpellings(vars.email) }}
      - storedHash: { of: "${{ vars.spellings[0] }}", into: vars.person }
      - when: size(vars.spellings) > 1
        call: { flow: identify-person, with: { email: "${{ vars.email }}" }, into: vars.person }
      # Nearly every event ends here, with one statement.
      - db: { <<: *insert, unlessIn: { erasures: person } }
      - when: vars.written.count == 1
        return: {}
      - db:
          select: erasures
          columns: id
          where: { person: "${{ vars.person }}" }
          limit: 1
          into: vars.erasures
      - when: vars.erasures != []
        transaction:
          lock: ${{ vars.person }}
          steps:
            - db: *insert
            - when: vars.written.count == 1
              call:
                flow: weigh-evidence
                with:
                  person: ${{ vars.person }}
                  email: ${{ vars.email }}
                  event: ${{ vars.event }}

  add-event:
    description: Adds an event and no more. Returns false if it was there already.
    params: [person, event]
    steps:
      - db: *insert
      - return:
          value: ${{ vars.written.count == 1 }}

  identify-person:
    description: >
      Returns the hash that stands for an address. A domain may be spelt in Unicode or in punycode,
      and the spelling that is on record counts. If both are, their records are joined.
    params: [email]
    steps:
      - forEach:
          each: ${{ emailSpellings(vars.email) }}
          steps:
            - storedHash: { of: "${{ payload }}" }
          into: vars.hashes
      - when: size(vars.hashes) == 1
        return: { value: "${{ vars.hashes[0] }}" }
      - sql:
          query: |
            select person from events where person in (:first, :second, :third)
            union select person from erasures where person in (:first, :second, :third)
            order by person
          params:
            first: ${{ vars.hashes[0] }}
            second: ${{ vars.hashes[1] }}
            third: ${{ vars.hashes[?2] }}
          into: vars.known
      - let:
          person: ${{ coalesce(vars.known[?0].person, min(vars.hashes)) }}
      - forEach:
          each: ${{ vars.known.filter(each, each.person != vars.person) }}
          steps:
            - call:
                flow: join-people
                with: { kept: "${{ vars.person }}", other: "${{ payload.person }}" }
      - return:
          value: ${{ vars.person }}

  join-people:
    params: [kept, other]
    steps:
      - transaction:
          lock: ${{ vars.kept }}
          steps:
            - sql:
                query: |
                  delete from events where person = :other
                    and fingerprint in (select fingerprint from events where person = :kept)
                params: &both { kept: "${{ vars.kept }}", other: "${{ vars.other }}" }
            - sql:
                { query: "update events set person = :kept where person = :other", params: *both }
            - sql: { query: "update tasks set person = :kept where person = :other", params: *both }
            - sql:
                { query: "update erasures set person = :kept where person = :other", params: *both }
            - sql:
                query: "update erasures set copy_of = :kept where copy_of = :other"
                params: *both
            # If both have one open, each runs to its end.
            - sql:
                query: |
                  update erasures set open_for = :kept where open_for = :other
                    and not exists (select 1 from erasures where open_for = :kept)
                params: *both

  wipe-account-ids:
    description: Drops a person's ids at the providers that have forgotten them.
    params: [person]
    steps:
      - sql:
          query: |
            update events set sealed_id = null
            where person = :person and sealed_id is not null and provider in (
              select provider from holdings where person = :person and status = 'forgotten'
            )
          params: { person: "${{ vars.person }}" }
