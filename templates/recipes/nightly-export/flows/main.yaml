# Each night, writes all orders to a bucket as one compressed CSV file, and says so by mail.
connections:
  shop: { type: database, url: "${SHOP_URL}", standIn: shop.sql }
  archive:
    type: s3
    endpoint: ${S3_ENDPOINT}
    region: ${S3_REGION:us-east-1}
    bucket: ${S3_BUCKET}
    accessKeyId: ${S3_ACCESS_KEY_ID}
    secretAccessKey: ${S3_SECRET_ACCESS_KEY}

channels:
  nights: { type: queue, retry: { attempts: 6, delay: 1m } }

flows:
  # A tick that fails is not retried, so it only puts the work in a queue.
  every-night:
    from: { schedule: { cron: "${EXPORT_AT:30 2 * * *}" } }
    steps: [{ send: { to: nights } }]

  # It is durable, so a mail that fails is retried without a second export.
  export-orders:
    from: { channel: nights }
    durable: { key: "${{ payload.scheduledAt }}" }
    steps:
      - let: { day: "${{ formatTime(payload.scheduledAt, '%F') }}" }
      - file:
          connection: archive
          folder: orders
          name: ${{ vars.day }}.csv.gz
          format: csv
          compress: gzip
          rows:
            connection: shop
            query: select id, customer, total, placed_at from orders where placed_at < :day order by id
            params: { day: "${{ vars.day }}" }
          into: vars.file
      - mail:
          server: ${SMTP_URL}
          from: ${MAIL_FROM}
          to: ${MAIL_TO}
          cc: ${MAIL_CC:}
          subject: The orders before ${{ vars.day }} are exported
          text: "Rows: ${{ vars.file.rows }}. File: ${S3_BUCKET}/orders/${{ vars.file.name }}"
