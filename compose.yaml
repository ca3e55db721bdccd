# Two replicas on one PostgreSQL. Untested: this file has never been run by a Docker engine.
# Put AUTH_SECRET and POSTGRES_PASSWORD (letters and digits) in .env, then: docker compose up --build
x-replica: &replica
  build: .
  init: true
  restart: unless-stopped
  stop_grace_period: 30s
  depends_on:
    postgres:
      condition: service_healthy
  environment:
    DATABASE_URL: postgres://authorize:${POSTGRES_PASSWORD:?set it in .env}@postgres:5432/authorize
    AUTH_SECRET: ${AUTH_SECRET:?set it in .env}
    ADMIN_PASSWORD: ${ADMIN_PASSWORD:-}
    SAMPLE: ${SAMPLE:-}

services:
  replica-a:
    <<: *replica
    ports: ['127.0.0.1:3000:3000']

  replica-b:
    <<: *replica
    ports: ['127.0.0.1:3001:3000']

  postgres:
    image: postgres:18
    restart: unless-stopped
    environment:
      POSTGRES_USER: authorize
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set it in .env}
    volumes: ['postgres:/var/lib/postgresql']
    healthcheck:
      test: ['CMD', 'pg_isready', '--host=127.0.0.1', '--username=authorize']
      interval: 2s
      retries: 30

volumes:
  postgres:
