/** What JSDoc imports as "#api". `make lint` generates openapi.d.ts from the server's OpenAPI document. */

import type { components, paths } from "./openapi.js";

export type Schemas = components["schemas"];

/** Such as "GET /runs/{id}". */
export type Route = {
  [Path in keyof paths]: Path extends `/api/v1${infer Rest}` ? `${Uppercase<Methods<Path>>} ${Rest}` : never;
}[keyof paths];

export type Inputs<R extends Route> = Pick<Operation<R>["parameters"], "path" | "query"> & Body<Operation<R>>;

export type AnyInputs = { path?: Record<string, string | number>; query?: object; body?: object };

/** Null if the answer is not JSON. */
export type Answer<R extends Route> = Content<Success<Operation<R>["responses"]>, null>;

type Method = "get" | "post" | "put" | "patch" | "delete";

type Methods<Path extends keyof paths> = {
  [M in Method]: paths[Path][M] extends object ? M : never;
}[Method];

type Operation<R> = R extends `${infer M} ${infer Rest}`
  ? NonNullable<paths[`/api/v1${Rest}` & keyof paths][Lowercase<M> & Method]>
  : never;

type Body<O> = O extends { requestBody?: never }
  ? { body?: never }
  : O extends { requestBody: infer Given }
    ? { body: Content<Given, FormData> }
    : { body?: Content<NonNullable<O["requestBody" & keyof O]>, FormData> };

type Success<Responses> = Responses[keyof Responses & (200 | 201 | 202 | 204)];

type Content<Message, Otherwise> = Message extends { content: { "application/json": infer Json } }
  ? Json
  : Otherwise;
