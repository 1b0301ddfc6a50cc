settings:
  SHOP_URL: sqlite:shop.db
  S3_ENDPOINT: https://storage.example
  S3_BUCKET: exports
  S3_ACCESS_KEY_ID: the-key-id
  S3_SECRET_ACCESS_KEY: the-secret-key
  SMTP_URL: smtp://mail.example
  MAIL_FROM: shop@example.com
  MAIL_TO: finance@example.com, audit@example.com

clock: 2026-03-02T02:30:00Z

tests:
  - name: the orders up to midnight are exported, and both recipients are told
    seed:
      shop/orders:
        - { id: 1, customer: a@example.com, total: 9.5, placed_at: "2026-03-01T23:59:00Z" }
        - { id: 2, customer: b@example.com, total: 20, placed_at: "2026-03-02T00:01:00Z" }
    tick: every-night
    expect:
      published:
        - { connection: archive, file: orders/2026-03-02.csv.gz, payload: [{ id: 1, total: 9.5 }] }
      mail:
        to: [finance@example.com, audit@example.com]
        text: "Rows: 1. File: exports/orders/2026-03-02.csv.gz"

  - name: a mail that fails is sent later, without a second export
    standIns:
      - { adapter: mail, reply: [{ fail: network }, {}] }
    steps:
      - tick: every-night
        expect: { published: [{ payload: [] }], mail: [] }
      - advance: 2m
        expect: { published: [], mail: { subject: The orders before 2026-03-02 are exported } }
