modules: [./isbn.mjs]

flows:
  lend:
    description: Lends a book for three weeks.
    from:
      http: { method: POST, path: /loans }
    steps:
      - when: "!isIsbn(payload.isbn) || !isEmail(payload.reader)"
        fail: { reason: Give a valid `isbn` and the mail address of the `reader`., status: 422 }
      - http:
          baseUrl: ${CATALOGUE_URL:http://127.0.0.1:8080/catalogue}
          url: /books/${{ payload.isbn }}
          accept: [200, 404]
          into: vars.book
        retry: { attempts: 3 }
      - when: vars.book.status == 404
        fail: { reason: The catalogue has no such book., status: 404 }
      - transform:
          payload:
            isbn: ${{ payload.isbn }}
            title: ${{ vars.book.body.title }}
            reader: ${{ payload.reader }}
            dueAt: ${{ now() + duration('504h') }}
      - db:
          insert: loans
          key: isbn
          values:
            isbn: ${{ payload.isbn }}
            title: ${{ payload.title }}
            reader: ${{ payload.reader }}
            due_at: ${{ payload.dueAt }}
          into: vars.added
      - when: vars.added.count == 0
        fail: { reason: The book is out on loan., status: 409 }
      - respond:
          status: 201
          body: ${{ payload }}

  take-back:
    from:
      http: { method: DELETE, path: /loans/:isbn }
    steps:
      - db:
          delete: loans
          where:
            isbn: ${{ request.params.isbn }}

  small-catalogue:
    description: Stands in for a real catalogue, so that the example runs by itself.
    when: "!hasText(env.CATALOGUE_URL)"
    from:
      http: { method: GET, path: /catalogue/books/:isbn }
    steps:
      - route:
          by: ${{ request.params.isbn }}
          cases:
            "9780000000002":
              - respond: { body: { title: A Field Guide to Queues } }
          default:
            - respond: { status: 404 }
