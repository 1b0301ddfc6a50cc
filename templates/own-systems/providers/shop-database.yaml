# Tables in a PostgreSQL or MySQL database of your own. Put yours in place of `customers` and `orders`.
x-search: &search
  sql:
    connection: shop
    query: select * from customers where lower(email) = lower(:email)
    params: { email: "${{ payload.email }}" }
    into: vars.rows

# MySQL takes müller@ for muller@, so each address is compared again.
x-compare: &compare
  let:
    customers: ${{ vars.rows.filter(row, sameEmail(row.email, payload.email)) }}

provider:
  name: shop-database
  displayName: Our shop
  description: Customer accounts and orders
  dataScopes: [account, usage]
  when: has(env.SHOP_DATABASE_URL)

  connections:
    shop:
      type: database
      url: ${SHOP_DATABASE_URL}
      standIn: shop-database.sql

  erasure:
    retains: Your orders stay as records of sale, without your name and address.
    # The other systems may need the account to find the person.
    after: [accounts-service]

  operations:
    # For the providers that know people only by your own ids.
    identifiers:
      - *search
      - *compare
      - return: { value: { userId: "${{ vars.customers.map(each, each.id) }}" } }

    access:
      - *search
      - *compare
      - forEach:
          each: ${{ vars.customers }}
          steps:
            - sql:
                connection: shop
                query: select * from orders where customer = :customer order by id
                params: { customer: "${{ payload.id }}" }
                into: payload.orders
            - transform:
                payload: ${{ without(payload, ['password_hash']) }}
          into: payload

    forget:
      - *search
      - *compare
      - forEach:
          each: ${{ vars.customers }}
          steps:
            - transaction:
                connection: shop
                steps:
                  - db:
                      connection: shop
                      update: orders
                      values: { customer: null, ship_to: null }
                      where: { customer: "${{ payload.id }}" }
                  - db: { connection: shop, delete: customers, where: { id: "${{ payload.id }}" } }
      - let:
          found: ${{ size(vars.customers) }}
      # A trigger, or a rule on rows, can make a delete do nothing.
      - *search
      - *compare
      - choose:
          first:
            - { when: "vars.customers != []", value: { outcome: unconfirmed } }
            - { when: vars.found == 0, value: { outcome: absent } }
          default: { outcome: erased }
          into: payload

    verify:
      - *search
      - *compare
      - return: { value: { present: "${{ vars.customers != [] }}" } }
