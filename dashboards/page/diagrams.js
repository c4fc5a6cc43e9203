// Time–distance diagrams: the hours to show, the stations' heights and the trains' lines.

const SINGLE_TRACK_COLOUR = "#f6e7c1";
const STATION_GAP = 13; // pixels, which a name needs
const WHOLE_DAY = "all";
const SPANS = ["1", "2", "3", "4", "6", "12", WHOLE_DAY];

const hourOf = (seconds) => Math.floor(inHours(seconds));

/** The start of the hour that has most of those times. */
function busiestHour(times) {
  const counts = new Map();
  for (const hour of times.map(hourOf)) counts.set(hour, (counts.get(hour) ?? 0) + 1);
  return 3600 * greatest([...counts.keys()], (hour) => counts.get(hour));
}

/** The most hours from `start` that hold no more than `wanted` of the times. */
function readableSpan(times, start, wanted) {
  const countIn = (span) => times.filter((time) => time >= 3600 * start && time < 3600 * (start + span)).length;
  return [6, 4, 3, 2].find((span) => countIn(span) <= wanted) ?? 1;
}

function minutesBetweenTicks(hours) {
  if (hours > 12) return 120;
  if (hours > 4) return 60;
  return hours > 2 ? 30 : 10;
}

/**
 * The `xaxis` for the hours that the reader chose, and their `controls`. At first they have `around_s` near their
 * start, and about `wanted` of the `times`. Eight hours or more are shown whole only with `longDay`.
 */
function hoursOf(key, times, { around_s, wanted, longDay = false }) {
  const first = hourOf(Math.min(...times));
  const last = hourOf(Math.max(...times));
  const hours = upTo(last - first + 1).map((place) => String(first + place));
  const usualStart = String(Math.min(Math.max(hourOf(around_s), first), last));
  const start = picker(`${key}-hour`, "From", hours, { text: (hour) => timeOfDay(3600 * hour), usual: usualStart });
  const from = Number(start.chosen);

  const fitsWhole = times.length <= wanted && (longDay || last - first < 8);
  const span = picker(`${key}-span`, "for", SPANS, {
    text: (each) => (each === WHOLE_DAY ? "the whole day" : `${each} h`),
    usual: fitsWhole ? WHOLE_DAY : String(readableSpan(times, from, wanted)),
  });
  const isWhole = span.chosen === WHOLE_DAY;
  const range = isWhole ? [first, last + 1] : [from, from + Number(span.chosen)];

  // The ticks go on for as long as the longest span can reach past the last hour.
  const step_min = minutesBetweenTicks(range[1] - range[0]) * (isNarrow() ? 3 : 1);
  const ticks = upTo(Math.ceil((60 * (last - first + 14)) / step_min)).map((place) => first + (place * step_min) / 60);
  return { controls: isWhole ? [span] : [start, span], xaxis: clockAxis(range, ticks, { zeroline: false }) };
}

/** Each station's height on the diagram: by distance, or else by time, but no closer than names can stand. */
function heightsOf(corridor, sections, pixels) {
  const along = neighbouringPairs(corridor).map((pair) => sections.get(sectionKey(...pair)) ?? {});
  const lengths = along.every((row) => row.km) ? valuesOf(along, "km") : along.map((row) => row.run_min ?? 1);
  const whole = lengths.reduce((total, length) => total + length, 0) || 1;
  const heights = [0];
  for (const length of lengths) heights.push(heights.at(-1) + Math.max((pixels * length) / whole, STATION_GAP));
  return new Map(corridor.map((station, place) => [station, heights[place]]));
}

/** A run's points on the stations that have `heights`, with a gap wherever it leaves them. */
function trainPoints({ id, route, stays }, heights, stations) {
  const gap = { x: null, y: null, text: "" };
  return stays.flatMap(({ station, arrival_s, departure_s }, place) => {
    const comesAlong = heights.has(stays[place - 1]?.station);
    const goesAlong = heights.has(stays[place + 1]?.station);
    if (!heights.has(station) || !(comesAlong || goesAlong)) return [];
    const points = distinct([arrival_s, departure_s]).map((time) => ({
      x: inHours(time),
      y: heights.get(station),
      text: `${plain(route)}: ${plain(id)}<br>${plain(stations.get(station).name)} ${timeOfDay(time)}`,
    }));
    return goesAlong ? points : [...points, gap];
  });
}

/** Those runs as one trace. */
function trainLines(runs, heights, { stations }, name, line) {
  const points = runs.flatMap((run) => trainPoints(run, heights, stations));
  const [x, y, texts] = ["x", "y", "text"].map((key) => valuesOf(points, key));
  return { mode: "lines", name: clipped(name, 34), x, y, line, ...hovering(texts) };
}

/** A line or a rectangle across a whole chart, behind its traces. */
const shapeAcross = (type, y0, y1, look) => ({ type, layer: "below", xref: "paper", x0: 0, x1: 1, y0, y1, ...look });

/** The traces over the stations at those `heights`, with single track shaded. */
function corridorCard(settings, traces, { stations, sections }, heights, xaxis) {
  const corridor = [...heights.keys()];
  const depth = heights.get(corridor.at(-1));
  const single = neighbouringPairs(corridor).filter((pair) => sections.get(sectionKey(...pair))?.tracks === 1);
  const shade = { fillcolor: SINGLE_TRACK_COLOUR, opacity: 0.6, line: { width: 0 } };
  const marker = { symbol: "square", size: 14, color: SINGLE_TRACK_COLOUR };
  const key = single.length ? [{ mode: "markers", name: "single track", x: [null], y: [null], marker }] : [];

  const list = corridor.map((station) => stations.get(station));
  const nameOf = ({ name, tracks }) => clipped(name, isNarrow() ? 12 : 30) + (tracks ? ` (${tracks})` : "");
  const yaxis = axis(list.some((row) => row.tracks) ? "Stations (tracks)" : "", {
    range: [depth + 6, -6],
    fixedrange: true,
    zeroline: false,
    tickfont: { size: 10 },
    tickvals: [...heights.values()],
    ticktext: list.map(nameOf),
  });
  return chartCard(settings, withPoints([...traces, ...key]), {
    height: depth + 140,
    margin: { ...MARGIN, r: 34 },
    dragmode: "pan",
    modebar: { orientation: "v" },
    showlegend: true,
    xaxis,
    yaxis,
    shapes: single.map(([one, other]) => shapeAcross("rect", heights.get(one), heights.get(other), shade)),
  });
}
