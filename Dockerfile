# The image is the static binary and nothing else. Make that first, with
# packaging/build, or let packaging/up do both.
FROM scratch
ARG BINARY=dist/lmac
COPY ${BINARY} /usr/bin/lmac

# Either daemon serves its status here, and the health check asks here.
ENV LMAC_HTTP=127.0.0.1:7711
HEALTHCHECK --interval=5s --timeout=5s --start-period=10s --retries=2 \
    CMD ["lmac", "status", "--wait-up", "--timeout", "1s"]

ENTRYPOINT ["lmac"]
CMD ["--help"]
