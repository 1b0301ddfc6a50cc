settings:
  FIREBASE_AUTH_PROJECT_ID: p
  FIREBASE_AUTH_CLIENT_EMAIL: engine@example.org
  FIREBASE_AUTH_PRIVATE_KEY: | # Made for this test, and used nowhere.
    -----BEGIN PRIVATE KEY-----
    MIGHAgEAMBMGByqGSM49AgEGCCqGSM49AwEHBG0wawIBAQQgqQ16+i4y6DEQV8gh
    A7yeGglb9LsDAvjwmNnUXamD7uuhRANCAATwu3lkVXs4ra/rHu4uo5x9ysv4p9uj
    iCp1NBCMunQLc/I0STm/R6Oedmj4RpXwmPyWgevElcuG7nDr7XOxIaih
    -----END PRIVATE KEY-----
  FIREBASE_AUTH_BASE_URL: https://api.example

tests:
  - name: an account is deleted by its id
    call: { flow: firebase-auth/forget, payload: { email: ada@example.com } }
    expect:
      calls:
        - path: "/projects/p/accounts:lookup"
          body: { email: [ada@example.com] }
          reply:
            body: { users: [{ localId: l1, email: ada@example.com, passwordHash: h, salt: s }] }
        - path: "/projects/p/accounts:delete"
          changes: true
          body: { localId: l1 }
          reply: { body: { kind: delete } }
      output: [{ payload: { outcome: erased } }]
    trials:
      again:
        - { path: "/projects/p/accounts:lookup", reply: { body: { kind: lookup } } }

  - name: a copy has no password
    call: { flow: firebase-auth/access, payload: { email: ada@example.com } }
    expect:
      calls:
        - path: "/projects/p/accounts:lookup"
          body: { email: [ada@example.com] }
          reply:
            body: { users: [{ localId: l1, email: ada@example.com, passwordHash: h, salt: s }] }
      output: [{ payload: { $exactly: [{ localId: l1, email: ada@example.com }] } }]
    trials: {}

  - name: someone who is gone is not there
    call: { flow: firebase-auth/verify, payload: { email: ada@example.com } }
    expect:
      calls:
        - { path: "/projects/p/accounts:lookup", reply: { body: { kind: lookup } } }
      output: [{ payload: { present: false } }]
