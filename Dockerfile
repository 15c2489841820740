FROM python:3.11-slim
ENV PYTHONUNBUFFERED=1 PIP_NO_CACHE_DIR=1 RD2_DATA_DIR=/var/lib/rd2portal RD2_WEB_BIND=0.0.0.0:8000
COPY requirements.txt /src/
RUN pip install --requirement /src/requirements.txt
COPY . /src
RUN pip install --no-deps /src
RUN useradd --system --create-home --home-dir /var/lib/rd2portal rd2portal
USER rd2portal
WORKDIR /var/lib/rd2portal
EXPOSE 8000
CMD ["gunicorn", "--config", "python:rd2portal.gunicorn"]
