/** A request whose answer was lost can be sent again, even after a reload, and starts nothing twice. */

const UNANSWERED = "lodeplan-unanswered";

/**
 * @template Answer
 * @param {unknown} asked All that the request says. Anything else is another request, with another key.
 * @param {(key: string) => Promise<Answer>} send
 */
export async function once(asked, send) {
  const request = JSON.stringify(asked);
  const last = JSON.parse(sessionStorage.getItem(UNANSWERED) ?? "null");
  // `randomUUID` is missing on a server without HTTPS.
  const key = last?.request === request ? last.key : crypto.getRandomValues(new Uint32Array(4)).join("-");
  sessionStorage.setItem(UNANSWERED, JSON.stringify({ request, key }));
  const answer = await send(key);
  sessionStorage.removeItem(UNANSWERED);
  return answer;
}
