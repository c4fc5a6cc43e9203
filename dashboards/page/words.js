// How numbers, times and names are written.

const FORMATS = [0, 1, 2].map(
  (digits) => new Intl.NumberFormat("en", { minimumFractionDigits: digits, maximumFractionDigits: digits }),
);

/** A `like` for `number` that gives one decimal. */
const ONE_DECIMAL = 20.5;

const withMinusSign = (text) => text.replace("-", "−");
const plusSign = (amount) => (amount > 0 ? "+" : "");

function decimalsFor(amount, like) {
  if (Math.abs(like) >= 1000 || (Number.isInteger(amount) && Number.isInteger(like))) return 0;
  return Math.abs(like) >= 20 ? 1 : 2;
}

/** `like` is the size of its neighbours, so that a column has the same decimals throughout. */
function number(amount, like = amount) {
  if (amount === null || amount === undefined || Number.isNaN(amount)) return "–";
  const text = FORMATS[decimalsFor(amount, like)].format(amount);
  return withMinusSign(text.replace(/^-(?=[0.]*$)/, "")); // what rounds to zero has no sign
}

const wholeNumber = (amount) => number(Math.round(amount));
const signed = (amount, like) => plusSign(amount) + number(amount, like);
/** Such as 1.23M. */
const brief = new Intl.NumberFormat("en", { notation: "compact", maximumSignificantDigits: 3 }).format;
const percent = (fraction) => (fraction === null ? "–" : `${withMinusSign((100 * fraction).toFixed(1))}\u00a0%`);
const signedPercent = (fraction) => plusSign(fraction) + percent(fraction);

function timeOfDay(seconds) {
  const minutes = Math.floor(Math.abs(seconds) / 60);
  return `${seconds < 0 ? "−" : ""}${Math.floor(minutes / 60)}:${String(minutes % 60).padStart(2, "0")}`;
}

const capitalised = (text) => text[0].toUpperCase() + text.slice(1);
const asWords = (name) => capitalised(name.replaceAll("_", " "));
const listed = (items) => new Intl.ListFormat("en").format(items);
const plural = (count, noun) => `${number(count)} ${noun}${count === 1 ? "" : "s"}`;
const directionName = (code) => ["outbound", "inbound"][code];

/** The sentences that are there, as one text. */
const sentences = (...parts) => parts.filter(Boolean).join(" ");

/** How a search for a minimum ended, as a sentence. */
function proofInWords(status, found, bound) {
  if (status === "optimal") return "That is proven to be the best.";
  const when = status === "time limit" ? " in the time" : "";
  return `That is the best found${when}, and ${percent(1 - bound / found)} from a proven bound.`;
}

function sampleNote(shown, all, noun) {
  return shown < all && `Shown: ${shown} of ${number(all)} ${noun}, taken at even steps.`;
}
