FROM python:3.11-slim-bookworm

COPY . /src
RUN pip install --no-cache-dir --constraint /src/constraints.txt /src \
    && useradd --uid 10001 --create-home lodeplan \
    && install --directory --owner lodeplan --mode 700 /data

USER lodeplan
ENV LODEPLAN_DATA=/data LODEPLAN_CACHE=/data/kernels
VOLUME /data
EXPOSE 8000
HEALTHCHECK --interval=10s --start-period=30s \
    CMD ["python", "-c", "import urllib.request; urllib.request.urlopen('http://127.0.0.1:8000/healthz', timeout=8)"]
CMD ["lodeplan", "serve", "--host", "0.0.0.0", "--port", "8000"]
