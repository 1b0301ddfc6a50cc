provider:
  name: braze
  displayName: Braze
  description: Transactional and marketing mail
  url: https://www.braze.com/
  dataScopes: [notification, profile, usage]
  caveats: >-
    The base URL is the REST endpoint of your instance. Its rule for a shared address is
    unconfirmed, so each profile is deleted by its id, and looked up again.
  config:
    apiKey: { value: "${BRAZE_API_KEY:}", secret: true }
    baseUrl: { value: "${BRAZE_BASE_URL:}" }
  when: hasText(config.apiKey) && hasText(config.baseUrl)

  connections:
    api:
      type: http
      baseUrl: ${{ config.baseUrl }}
      auth: { type: bearer, token: "${{ config.apiKey }}" }
      answers: json
      retryAfter: { header: x-ratelimit-reset, type: unixSeconds }
      rate: { limit: 200, per: 1m }
      check:
        { url: /users/export/ids, json: { external_ids: [nobody], fields_to_export: [braze_id] } }

  erasure:
    delay: in the background, by no stated date
    verifyAfterDays: 7

  operations:
    access:
      - http:
          connection: api
          url: /users/export/ids
          json:
            email_address: ${{ payload.email }}
            fields_to_export: >-
              ${{ 'braze_id external_id email phone first_name last_name dob gender country home_city language time_zone created_at email_subscribe custom_attributes custom_events purchases devices'.split(' ') }}
          into: vars.found
      - return:
          value: "${{ vars.found.body.users.filter(each, sameEmail(each.?email, payload.email)) }}"

    forget:
      - call: { flow: braze/access, into: vars.found }
      - forEach:
          each: ${{ vars.found }}
          steps:
            - http:
                connection: api
                url: /users/delete
                json: { braze_ids: ["${{ payload.braze_id }}"] }
                into: vars.answer
            - when: vars.answer.body.?deleted != 1
              fail: { reason: Braze did not confirm that it will delete the profile. }
      - return: { value: { outcome: "${{ vars.found == [] ? 'absent' : 'queued' }}" } }

    verify:
      - call: { flow: braze/access }
      - return: { value: { present: "${{ payload != [] }}" } }
