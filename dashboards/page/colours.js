// The colours that pages share.

const INK = "#1c2530";
const DARK_GREY = "#56616e";
const GREY = "#6b7480";
const MID_GREY = "#8d97a2";
const LIGHT_GREY = "#aab3bd";
const PALE_GREY = "#c3cad2";
const WHITE = "#fff";

// Okabe and Ito's colours and some of Tol's, which colour-blind readers can tell apart.
const BLUE = "#0072b2";
const ORANGE = "#d55e00";
const GREEN = "#009e73";
const PINK = "#cc79a7";
const AMBER = "#e69f00";
const INDIGO = "#332288";
const WINE = "#882255";
const SKY = "#56b4e9";
const OLIVE = "#999933";
const PALETTE = [BLUE, ORANGE, GREEN, PINK, AMBER, INDIGO, WINE, SKY, OLIVE];

const PALE_BLUE = "#b9d6e8";
const DARK_BLUE = "#0b4f85";
const GAIN_COLOUR = "#4a91c4";
const LOSS_COLOUR = "#d9822b";
const CONFLICT_COLOUR = "#c1121f";

const SEQUENTIAL = ["#f7f7f0", "#e3edd6", "#c5dfc4", "#9fcbbb", "#76b1b8", "#5590b0"];
const DIVERGING = [LOSS_COLOUR, "#f0b678", "#fbe3c7", "#f4f4f4", "#d3e5f2", "#92c0df", GAIN_COLOUR];

/** The colours start again when they run out. */
const nthColour = (place, colours = PALETTE) => colours[place % colours.length];

/** A scenario's colour. The first is grey. */
function colour(scenario) {
  const place = names().indexOf(scenario);
  return place ? nthColour(place - 1) : GREY;
}
