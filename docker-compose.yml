# Lodeplan on PostgreSQL and Redis. It needs two passwords in .env, and an account; see docs/operations.md.
name: lodeplan

x-lodeplan: &lodeplan
  build: .
  user: lodeplan
  init: true
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  environment:
    LODEPLAN_DATABASE_URL: postgresql://lodeplan:${POSTGRES_PASSWORD:?set it in .env}@postgres:5432/lodeplan
    LODEPLAN_BROKER_URL: redis://:${REDIS_PASSWORD:?set it in .env}@redis:6379/0
  env_file: .env # for any other LODEPLAN_ settings
  depends_on:
    migrate: {condition: service_completed_successfully}
    redis: {condition: service_healthy}

services:
  api:
    <<: *lodeplan
    command: [lodeplan, serve, --host, 0.0.0.0, --port, "8000", --no-worker]
    restart: unless-stopped
    ports:
      - "127.0.0.1:8000:8000" # for a proxy on this machine, which adds TLS
    volumes:
      - api:/data
    healthcheck:
      test: [CMD, python, -c, "import urllib.request as r; r.urlopen('http://127.0.0.1:8000/healthz', timeout=8)"]
      interval: 10s
      start_period: 30s

  worker:
    <<: *lodeplan
    command: [lodeplan, worker]
    restart: unless-stopped
    stop_grace_period: 30s
    volumes:
      - worker:/data
    healthcheck:
      # A worker touches this file each time that it has reached the database.
      test: [CMD-SHELL, "find /data/lodeplan-scratch -name \"beat-$$(uname -n)\" -mmin -1 | grep -q ."]
      interval: 10s
      start_period: 30s

  migrate:
    <<: *lodeplan
    command: [lodeplan, migrate]
    healthcheck: {disable: true}
    depends_on:
      postgres: {condition: service_healthy}

  postgres:
    image: postgres:15-bookworm
    user: postgres
    restart: unless-stopped
    environment:
      POSTGRES_USER: lodeplan
      POSTGRES_DB: lodeplan
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set it in .env}
    volumes:
      - postgres:/var/lib/postgresql/data
    healthcheck:
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, lodeplan]
      interval: 5s
      retries: 12

  redis:
    image: redis:7.2-bookworm
    user: redis
    restart: unless-stopped
    # It saves nothing: the database knows which runs are queued.
    command: [redis-server, --save, "", --requirepass, "${REDIS_PASSWORD:?set it in .env}"]
    environment:
      REDISCLI_AUTH: ${REDIS_PASSWORD:?set it in .env}
    healthcheck:
      test: [CMD, redis-cli, -e, ping]
      interval: 5s
      retries: 12

volumes:
  api:
  postgres:
  worker:
