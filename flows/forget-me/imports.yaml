flows:
  api-import:
    description: Records the people in a provider's CSV export. It changes no known status.
    when: condition('api')
    from:
      http:
        method: POST
        path: /api/imports/:provider
        auth:
          type: bearer
          token: ${{ config.apiToken }}
        stream: true
        maxBodySize: ${IMPORT_MAX_BODY_SIZE:512MiB}
    steps:
      - when: providers[?request.params.provider].active != true
        fail: { status: 404, reason: There is no active provider of this name. }
      - call:
          flow: log-action
          with:
            action: imported
            erasure: null
            details: { provider: "${{ request.params.provider }}" }
      - let:
          event:
            fingerprint: import ${{ request.params.provider }}
            provider: ${{ request.params.provider }}
            status: created
            name: imported
            # An export does not say when, so any webhook counts as later.
            occurredAt: ""
      - parse:
          format: csv
          columns:
            email:
              names:
                [
                  email,
                  email address,
                  subscriber email,
                  customer email,
                  mail,
                  subscriber,
                  e-mail-adresse,
                  adresse e-mail,
                  adresse mail,
                  courriel,
                  adresse électronique,
                  correo electrónico,
                  correo,
                  dirección de correo electrónico,
                  endereço de e-mail,
                  correio eletrónico,
                  indirizzo e-mail,
                  posta elettronica,
                  e-mailadres,
                  adres e-mail,
                  e-post,
                  e-postadress,
                  e-postadresse,
                  sähköposti,
                  sähköpostiosoite,
                  e-mailová adresa,
                  e-mail cím,
                  adresă de e-mail,
                  e-posta,
                  e-pošta,
                  ηλεκτρονικό ταχυδρομείο,
                  электронная почта,
                  електронна пошта,
                  имейл,
                ]
              pattern: '[^\s@]@[^\s@]+\.[^\s@]'
            further:
              names:
                [
                  additional email addresses,
                  additional emails,
                  other email addresses,
                  other emails,
                  secondary email,
                  secondary email address,
                  alternate email,
                  alternative email,
                  email 2,
                  email 3,
                  email 2 address,
                  email 3 address,
                  weitere e-mail-adressen,
                  autres adresses e-mail,
                  adresses e-mail supplémentaires,
                  correos adicionales,
                ]
              optional: true
              all: true
          eachRow:
            - let:
                main: ${{ emailsIn(payload.email) }}
                # Nearly every row has one address and no more.
                plain: >-
                  ${{ size(vars.main) == 1 && isEmail(vars.main[0])
                    && !payload.further.exists(cell, cell.contains('@')) }}
            - when: vars.plain
              call:
                flow: record-event
                with: { email: "${{ vars.main[0] }}", event: "${{ vars.event }}" }
            - when: "!vars.plain"
              call:
                flow: import-addresses
                with:
                  main: ${{ vars.main }}
                  further: ${{ payload.further.filter(cell, cell.contains('@')).map(cell, emailsIn(cell)) }}
                  event: ${{ vars.event }}
      - respond:
          format: json
          body: ${{ payload }}

  import-addresses:
    description: Records every address of a row, or says why the row is refused.
    params: [main, further, event]
    steps:
      - let:
          addresses: ${{ vars.main + flatten(vars.further) }}
      - when: size(vars.addresses) == 0 || !vars.main.all(each, isEmail(each))
        fail: { reason: This is not a mail address. }
      - forEach:
          each: ${{ vars.addresses.filter(each, isEmail(each)) }}
          steps:
            - call:
                flow: record-event
                with: { email: "${{ payload }}", event: "${{ vars.event }}" }
      - when: "!vars.addresses.all(each, isEmail(each))"
        fail: { reason: A further address is not a mail address. The others are recorded. }
