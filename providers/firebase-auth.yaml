provider:
  name: firebase-auth
  displayName: Firebase Authentication
  description: Signing in to our sites and apps
  url: https://firebase.google.com/
  dataScopes: [account, profile]
  caveats: >-
    It takes the address and private key of a service account. It erases the account alone, and
    nothing in Firestore or Storage. Tenants are not searched.
  config:
    projectId: { value: "${FIREBASE_AUTH_PROJECT_ID:}" }
    baseUrl: { value: "${FIREBASE_AUTH_BASE_URL:https://identitytoolkit.googleapis.com/v1}" }
  when: hasText(config.projectId)

  connections:
    api:
      type: http
      baseUrl: ${{ config.baseUrl }}
      auth:
        type: oauth2
        tokenUrl: ${FIREBASE_AUTH_TOKEN_URL:https://oauth2.googleapis.com/token}
        assertion:
          privateKey: ${FIREBASE_AUTH_PRIVATE_KEY}
          claims:
            iss: ${FIREBASE_AUTH_CLIENT_EMAIL}
            # Google takes a subject for a user whom the service account wants to act for.
            sub: null
            scope: https://www.googleapis.com/auth/identitytoolkit
      answers: json
      rate: { limit: 10, per: 1s }
      check:
        { url: "/projects/${{ config.projectId }}/accounts:lookup", json: { localId: [nobody] } }

  access:
    fields:
      displayName: { label: Name }
      email: { label: Email address }
      phoneNumber: { label: Phone }
      createdAt: { label: Added, type: unixMilliseconds }
      lastLoginAt: { label: Last signed in, type: unixMilliseconds }
    plumbing: [localId]

  operations:
    access:
      - http:
          connection: api
          url: /projects/${{ config.projectId }}/accounts:lookup
          json: { email: ["${{ payload.email }}"] }
          into: vars.found
      - let:
          users: ${{ coalesce(vars.found.body.users, []).map(each, without(each, ['passwordHash', 'salt'])) }}
      - return: { value: "${{ vars.users.filter(each, sameEmail(each.?email, payload.email)) }}" }

    forget:
      - call: { flow: firebase-auth/access, into: vars.found }
      - forEach:
          each: ${{ vars.found }}
          steps:
            - http:
                connection: api
                url: /projects/${{ config.projectId }}/accounts:delete
                json: { localId: "${{ payload.localId }}" }
      - return: { value: { outcome: "${{ vars.found == [] ? 'absent' : 'erased' }}" } }

    verify:
      - call: { flow: firebase-auth/access }
      - return: { value: { present: "${{ payload != [] }}" } }
