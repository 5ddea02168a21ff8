/** A file that a page saves is named as the server names its downloads: by complex, version and run. */

let origin = "";

/**
 * @param {import("./api.js").Job} job The run or study that the view shows.
 * @param {AbortSignal} signal Fires when the user leaves it.
 */
export function nameFilesAfter({ complex_name, complex_version, title }, signal) {
  origin = `${shortened(complex_name)} v${complex_version} - ${shortened(title)} - `;
  signal.addEventListener("abort", () => {
    origin = "";
  });
}

/** @param {string} name Without its ending. The browser replaces what no file name can hold. */
export const savedName = (name) => origin + name;

/**
 * To 70 bytes, since a file system takes 255 in all.
 * @param {string} name
 */
const shortened = (name) => name.slice(0, new TextEncoder().encodeInto(name, new Uint8Array(70)).read);
