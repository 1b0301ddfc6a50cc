# Untested: this file has never been started. See docs/operations.md.
#
# Put ENGINE_SECRET, POSTGRES_PASSWORD and RABBITMQ_PASSWORD in .env, each from
# `openssl rand -hex 32`, beside the project's own settings. Then: docker compose up --build

services:
  engine:
    build: .
    env_file: .env
    environment:
      HOST: 0.0.0.0
      PORT: "8080"
      ADMIN_HOST: 0.0.0.0
      ADMIN_PORT: "8081"
      ENGINE_SECRET: ${ENGINE_SECRET:?set it in .env}
      DATABASE_URL: postgres://engine:${POSTGRES_PASSWORD:?set it in .env}@postgres:5432/engine
      AMQP_URL: amqp://engine:${RABBITMQ_PASSWORD:?set it in .env}@rabbitmq:5672
    ports:
      # Both on loopback. Put a proxy that speaks HTTPS in front of the first.
      - 127.0.0.1:8080:8080
      - 127.0.0.1:8081:8081
    depends_on:
      postgres: { condition: service_healthy }
      rabbitmq: { condition: service_healthy }
    # Longer than ENGINE_DRAIN_TIMEOUT, so that a stop is never cut short.
    stop_grace_period: 40s
    restart: unless-stopped
    cap_drop: [ALL]
    security_opt: ["no-new-privileges:true"]

  postgres:
    image: postgres:17.11
    environment:
      POSTGRES_USER: engine
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set it in .env}
    volumes: ["postgres:/var/lib/postgresql/data"]
    healthcheck:
      # Over TCP: while the database is being made, the server answers on its socket alone.
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, engine]
      interval: 5s
      retries: 20
    restart: unless-stopped

  rabbitmq:
    image: rabbitmq:4.3.6
    # RabbitMQ files its data under the host name, and would not find it under another.
    hostname: rabbitmq
    environment:
      RABBITMQ_DEFAULT_USER: engine
      RABBITMQ_DEFAULT_PASS: ${RABBITMQ_PASSWORD:?set it in .env}
    volumes: ["rabbitmq:/var/lib/rabbitmq"]
    healthcheck:
      # As root, the check could make the Erlang cookie first, which the server then cannot read.
      test: [CMD, gosu, rabbitmq, rabbitmq-diagnostics, -q, check_port_connectivity]
      interval: 10s
      timeout: 10s
      retries: 12
    restart: unless-stopped

volumes:
  postgres:
  rabbitmq:
