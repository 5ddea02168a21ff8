/** Numbers and dates for reading. Numbers are written as the charts and the result files write them. */

const WHOLE = new Intl.NumberFormat("en", { maximumFractionDigits: 0 });
const SMALL = new Intl.NumberFormat("en", { maximumSignificantDigits: 4 });
const PLACE = new Intl.NumberFormat("en", { maximumFractionDigits: 4 });
const MOMENT = new Intl.DateTimeFormat(undefined, { dateStyle: "medium", timeStyle: "short" });

/** @param {number | null | undefined} value */
export function number(value) {
  if (value === null || value === undefined) return "–";
  return (Math.abs(value) >= 1000 ? WHOLE : SMALL).format(value + 0);
}

/**
 * Not rounded to four figures, which would move a block.
 * @param {number} value
 */
export const coordinate = (value) => PLACE.format(value + 0);

/**
 * Money, in millions where it reaches them.
 * @param {number} value
 * @param {string | null} [currency] A summary's. Without one, money is in dollars.
 */
export function money(value, currency) {
  const size = Math.abs(value);
  const sign = (currency || "$").replace(/\p{L}$/u, "$& ");
  return `${value < 0 ? "-" : ""}${sign}${size >= 1e6 ? `${number(size / 1e6)} M` : number(size)}`;
}

/**
 * Rounded down, so that 100 % means all.
 * @param {number} share
 * @param {number} decimals
 */
export function percent(share, decimals = 0) {
  const steps = 10 ** decimals;
  return `${Math.floor(share * 100 * steps + 1e-9) / steps} %`;
}

/** @param {number} count */
export function bytes(count) {
  const power = Math.min(Math.floor(Math.log10(Math.max(count, 1)) / 3), 3);
  return `${Number((count / 1000 ** power).toPrecision(3))} ${["bytes", "kB", "MB", "GB"][power]}`;
}

/** @param {string} time In ISO 8601. */
export const moment = (time) => MOMENT.format(new Date(time));

/**
 * @param {number} count
 * @param {string} noun
 */
export const counted = (count, noun) => `${number(count)} ${noun}${count === 1 ? "" : "s"}`;

/** @param {number} seconds */
export function duration(seconds) {
  if (seconds < 119.5) return `${number(seconds < 10 ? Number(seconds.toFixed(1)) : Math.round(seconds))} s`;
  const minutes = Math.round(seconds / 60);
  if (minutes < 120) return `${minutes} min`;
  return `${number(Math.floor(minutes / 60))} h${minutes % 60 ? ` ${minutes % 60} min` : ""}`;
}
