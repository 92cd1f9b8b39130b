# Set POSTGRES_PASSWORD and REDIS_PASSWORD first, for example with `openssl rand -hex 24`.
name: couplingdesk

x-couplingdesk: &couplingdesk
  build:
    context: ..
    dockerfile: docker/Dockerfile
  init: true
  restart: unless-stopped
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  environment:
    COUPLINGDESK_DATABASE_URL: postgresql://couplingdesk:${POSTGRES_PASSWORD:?set POSTGRES_PASSWORD}@postgres:5432/couplingdesk
    COUPLINGDESK_BROKER_URL: redis://:${REDIS_PASSWORD:?set REDIS_PASSWORD}@redis:6379/0
    COUPLINGDESK_LOG_FORMAT: json
    # These two are optional, and are passed on from your environment.
    COUPLINGDESK_PUBLIC_URL:
    COUPLINGDESK_SECRET_KEY:
  # The API migrates the database before it answers.
  depends_on:
    api: { condition: service_healthy }

services:
  api:
    <<: *couplingdesk
    command: [serve, --api-only, --host, 0.0.0.0, --port, "8000"]
    ports: ["127.0.0.1:8000:8000"]
    depends_on:
      postgres: { condition: service_healthy }
      redis: { condition: service_healthy }
    healthcheck:
      # Docker hands the host's http_proxy to containers, and a proxy cannot reach this loopback.
      test:
        - CMD
        - python
        - -c
        - "import urllib.request as u; u.build_opener(u.ProxyHandler({})).open('http://127.0.0.1:8000/healthz')"
      interval: 10s
      start_period: 60s

  solver-worker:
    <<: *couplingdesk
    command: [worker, --queue, solver]
    healthcheck:
      test: [CMD, couplingdesk, worker, --queue, solver, --check]
      interval: 60s
      start_period: 60s

  short-worker:
    <<: *couplingdesk
    command: [worker, --queue, short]
    healthcheck:
      test: [CMD, couplingdesk, worker, --queue, short, --check]
      interval: 60s
      start_period: 60s

  scheduler:
    <<: *couplingdesk
    command: [scheduler]

  postgres:
    image: postgres:15
    restart: unless-stopped
    environment:
      POSTGRES_USER: couplingdesk
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set POSTGRES_PASSWORD}
    volumes: ["database:/var/lib/postgresql/data"]
    healthcheck:
      test: [CMD, pg_isready, --host, 127.0.0.1, --username, couplingdesk]
      interval: 5s
      start_period: 30s

  # Redis only wakes workers, so it keeps nothing on disk.
  redis:
    image: redis:7
    restart: unless-stopped
    command: [redis-server, --save, "", --requirepass, "${REDIS_PASSWORD:?set REDIS_PASSWORD}"]
    environment:
      REDISCLI_AUTH: ${REDIS_PASSWORD:?set REDIS_PASSWORD}
    healthcheck:
      test: [CMD-SHELL, "redis-cli ping | grep -q PONG"]
      interval: 5s

volumes:
  database:
