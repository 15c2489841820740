# Copy deploy/rd2portal.env to .env, fill it in, and run `docker compose up --detach`.
x-portal: &portal
  build: .
  env_file: .env
  environment:
    RD2_DATABASE_URL: postgres://rd2portal:${POSTGRES_PASSWORD:?set it in .env}@postgres/rd2portal?sslmode=disable
    RD2_BROKER_URL: redis://redis:6379/0
  volumes: [data:/var/lib/rd2portal]
  restart: unless-stopped
  stop_grace_period: 2m
  depends_on:
    migrate: { condition: service_completed_successfully }
    redis: { condition: service_started }

services:
  migrate:
    <<: *portal
    command: rd2portal migrate
    restart: "no"
    depends_on:
      postgres: { condition: service_healthy }
  web:
    <<: *portal
    command: gunicorn --config python:rd2portal.gunicorn
    ports: ["127.0.0.1:8000:8000"]
    healthcheck:
      test: [CMD, python, -c, "import urllib.request as r; r.urlopen('http://127.0.0.1:8000/readyz', timeout=15)"]
  worker-urgent:
    <<: *portal
    command: celery --app rd2portal worker --queues urgent --concurrency 4
  worker-bulk:
    <<: *portal
    command: celery --app rd2portal worker --queues bulk --concurrency 4
  worker-retry:
    <<: *portal
    command: celery --app rd2portal worker --queues retry --concurrency 4
  beat:
    <<: *portal
    command: celery --app rd2portal beat
  postgres:
    image: postgres:15
    environment:
      POSTGRES_USER: rd2portal
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set it in .env}
    volumes: [postgres:/var/lib/postgresql/data]
    restart: unless-stopped
    healthcheck:
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, rd2portal]
      interval: 5s
  redis:
    image: redis:7
    command: [redis-server, --save, ""]
    restart: unless-stopped

volumes:
  data:
  postgres:
