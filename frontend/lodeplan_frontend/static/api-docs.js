/** Swagger UI. Someone who has signed in on the pages can try the routes as themselves. */

import { ROOT } from "./api.js";

const { csrf_token } = await (await fetch(`${ROOT}/session`)).json();

Reflect.get(
  window,
  "SwaggerUIBundle",
)({
  url: "openapi.json",
  dom_id: "main",
  deepLinking: true,
  validatorUrl: null,
  /** @param {{ headers: Record<string, string> }} request */
  requestInterceptor(request) {
    if (csrf_token) request.headers["X-CSRF-Token"] = csrf_token;
    return request;
  },
});
