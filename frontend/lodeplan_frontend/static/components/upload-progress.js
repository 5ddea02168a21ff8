import { card, element, fill, muted } from "../dom.js";
import { percent } from "../format.js";

/**
 * @param {Element} place
 * @returns {(share: number) => void}
 */
export function uploadProgress(place) {
  const bar = element("progress", { value: 0, "aria-label": "Progress of the upload" });
  const status = element("p", { role: "status" }, "Uploading…");
  fill(place, card("Upload", bar, status, muted("Leaving this page stops the upload.")));
  return (share) => {
    bar.value = share;
    status.textContent = share < 1 ? `${percent(share)} sent` : "All sent. Reading and checking the files…";
  };
}
