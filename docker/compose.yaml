# A lab's server. docs/administration.md says what goes into .env, beside this file.
name: hrvweb

x-hrvweb: &hrvweb
  build:
    context: ..
    dockerfile: docker/Dockerfile
  init: true
  restart: unless-stopped
  cap_drop: [ALL]
  security_opt: ["no-new-privileges:true"]
  env_file: .env
  environment:
    DATABASE_URL: postgres://hrvweb:${POSTGRES_PASSWORD:?set it in docker/.env}@postgres:5432/hrvweb
    REDIS_URL: redis://:${REDIS_PASSWORD:?set it in docker/.env}@redis:6379/0
    HRVWEB_URL: ${HRVWEB_URL:?set it in docker/.env}
    # A proxy on this host arrives from the network's gateway. Before Docker Engine 28, other machines
    # can reach a port that is published on loopback, and they arrive from addresses of their own.
    HRVWEB_TRUSTED_PROXY: ${HRVWEB_SUBNET:-172.29.87}.1
    HRVWEB_PULSE_FILE: /tmp/pulse
  volumes: ["data:/data"]
  depends_on:
    postgres: {condition: service_healthy}
    redis: {condition: service_healthy}
  healthcheck: &pulse
    test: [CMD, hrvweb, health, pulse]
    interval: 30s
    timeout: 35s
    start_period: 3m
  logging: &logging
    driver: local

services:
  web:
    <<: *hrvweb
    command: [hrvweb, serve, --no-worker, --host, 0.0.0.0, --port, "8000"]
    ports: ["127.0.0.1:8000:8000"]
    healthcheck:
      <<: *pulse
      test: [CMD, hrvweb, health, web, --port, "8000"]

  worker:
    <<: *hrvweb
    command: [hrvweb, worker]
    scale: 2
    # Time to put the job in hand back into the queue.
    stop_grace_period: 20s

  sweeper:
    <<: *hrvweb
    command: [hrvweb, sweeper]

  postgres:
    image: postgres:17
    restart: unless-stopped
    environment:
      POSTGRES_USER: hrvweb
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set it in docker/.env}
    volumes: ["database:/var/lib/postgresql/data"]
    shm_size: 256mb
    healthcheck:
      # Over TCP, which is off while a new database is being set up.
      test: [CMD, pg_isready, --host, 127.0.0.1, --port, "5432", --username, hrvweb]
      interval: 5s
      start_period: 1m
    logging: *logging

  # It holds only the ids of waiting jobs, which the sweeper can announce again, so it needs no volume.
  redis:
    image: redis:7.2
    restart: unless-stopped
    command: [redis-server, --port, "6379", --save, "", --requirepass, "${REDIS_PASSWORD:?set it in docker/.env}"]
    environment:
      REDISCLI_AUTH: ${REDIS_PASSWORD:?set it in docker/.env}
    healthcheck:
      test: [CMD, redis-cli, -e, -p, "6379", ping]
      interval: 5s
    logging: *logging

networks:
  default:
    ipam:
      config:
        - subnet: ${HRVWEB_SUBNET:-172.29.87}.0/24
          gateway: ${HRVWEB_SUBNET:-172.29.87}.1

volumes:
  data:
  database:
