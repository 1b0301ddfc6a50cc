provider:
  name: posthog
  displayName: PostHog
  description: Measuring how our sites and apps are used
  url: https://posthog.com/
  dataScopes: [profile, usage]
  caveats: >-
    The base URL is like `https://eu.posthog.com/api/projects/123`. It finds people by their `email`
    property. Its status covers events and not recordings.
  config:
    apiKey: { value: "${POSTHOG_API_KEY:}", secret: true }
    baseUrl: { value: "${POSTHOG_BASE_URL:}" }
  when: hasText(config.apiKey) && hasText(config.baseUrl)

  connections:
    api:
      type: http
      baseUrl: ${{ config.baseUrl }}
      auth: { type: bearer, token: "${{ config.apiKey }}" }
      answers: json
      rate: { limit: 200, per: 1m }
      check: { url: "/persons/?limit=1" }

  operations:
    access:
      - http:
          connection: api
          url: /persons/
          query: { email: "${{ payload.email }}" }
          paginate: { type: url, items: "$.results[*]", next: $.next }
          into: vars.found
      - return:
          value: "${{ vars.found.filter(each, sameEmail(each.?properties.email, payload.email)) }}"

    forget:
      - call: { flow: posthog/access, into: vars.found }
      - when: vars.found == []
        return: { value: { outcome: absent } }
      - forEach:
          each: ${{ vars.found }}
          steps:
            - http:
                connection: api
                method: DELETE
                url: /persons/${{ payload.uuid }}/
                query: { delete_events: true, delete_recordings: true }
      - return: { value: { outcome: running, job: "${{ vars.found.map(each, each.uuid) }}" } }

    poll:
      - forEach:
          each: ${{ payload.job }}
          steps:
            - http:
                connection: api
                url: /persons/deletion_status/
                query: { person_uuid: "${{ payload }}", status: all }
                into: vars.answer
            - transform:
                payload: ${{ vars.answer.body.results.filter(each, each.person_uuid == payload)[?0].status }}
          into: vars.statuses
      - choose:
          first:
            - { when: "vars.statuses.all(each, each == 'completed')", value: { outcome: erased } }
            - { when: "'pending' in vars.statuses", value: { outcome: running } }
          default: { outcome: unconfirmed }
          into: payload

    verify:
      - call: { flow: posthog/access }
      - return: { value: { present: "${{ payload != [] }}" } }
