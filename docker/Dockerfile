FROM python:3.11-slim AS build
WORKDIR /source
COPY . .
RUN python -m venv /opt/couplingdesk \
 && /opt/couplingdesk/bin/pip install --no-cache-dir --constraint constraints.txt .

FROM python:3.11-slim
COPY --from=build /opt/couplingdesk /opt/couplingdesk
RUN useradd --uid 10001 --create-home couplingdesk
USER 10001
WORKDIR /home/couplingdesk
ENV PATH=/opt/couplingdesk/bin:$PATH PYTHONUNBUFFERED=1
EXPOSE 8000
ENTRYPOINT ["couplingdesk"]
CMD ["serve", "--host", "0.0.0.0"]
