connections:
  service: { type: http, baseUrl: "${SERVICE_URL}" }
