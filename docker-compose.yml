# Lodeplan on PostgreSQL and Redis. It needs two passwords in .env; see docs/operations.md.
name: lodeplan

services:
  lodeplan:
    build: .
    init: true
    restart: unless-stopped
    stop_grace_period: 30s
    environment:
      LODEPLAN_DATABASE_URL: postgresql://lodeplan:${POSTGRES_PASSWORD:?set it in .env}@postgres:5432/lodeplan
      LODEPLAN_BROKER_URL: redis://:${REDIS_PASSWORD:?set it in .env}@redis:6379/0
    ports:
      - "127.0.0.1:8000:8000" # loopback only, since there is no sign-in
    volumes:
      - lodeplan:/data
    depends_on:
      postgres: {condition: service_healthy}
      redis: {condition: service_healthy}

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
  lodeplan:
  postgres:
