// The quickest round trip, as an itinerary and on the map.

const DAY_S = 86400;

function dayAndTime(seconds) {
  if (seconds < DAY_S) return timeOfDay(seconds);
  return `${timeOfDay(seconds % DAY_S)}, day ${1 + Math.floor(seconds / DAY_S)}`;
}

/** What follows a leg. Legs count from 1; `visit` is 0 at home, and null at a change. */
function afterLeg(row, legs) {
  if (row.visit === 0) return "home";
  const pause_min = (legs[row.leg].departure_s - row.arrival_s) / 60;
  return `${row.visit ? `visit ${row.visit}` : "change"}, ${brief(pause_min)} min`;
}

function tourFinding(scenario) {
  const plan = onlyRow("tour_plan", scenario);
  const legs = rows("tour_legs", scenario);
  const whole_min = (plan.end_s - plan.start_s) / 60;
  const riding_min = (sum(legs, "arrival_s") - sum(legs, "departure_s")) / 60;
  const waiting_min = whole_min - riding_min - plan.stay_min;
  return sentences(
    `the tour is back at ${dayAndTime(plan.end_s)}, after ${number(whole_min)} minutes:`,
    `${number(riding_min)} riding, ${number(plan.stay_min)} at its visits, and ${number(waiting_min)} waiting.`,
  );
}

function itinerary(scenario) {
  const legs = rows("tour_legs", scenario);
  const isProven = onlyRow("tour_plan", scenario).status === "optimal";
  const note = sentences(
    `In ${scenario}, ${tourFinding(scenario)}`,
    isProven ? "No order of the visits is quicker." : "That is the quickest found.",
  );
  const columns = [
    column("Leaves", "departure_s", dayAndTime),
    column("From", "from_name"),
    column("Route", "route"),
    column("Arrives", "arrival_s", dayAndTime),
    column("At", "to_name"),
    { title: "Then", of: (row) => afterLeg(row, legs) },
  ];
  const settings = { title: "The itinerary", note, wide: true, from: ["tour_legs", "tour_plan"], shown: [scenario] };
  return tableCard(settings, columns, legs);
}

function tourMap(scenario) {
  const legs = rows("tour_legs", scenario);
  const calls = legs.filter((row) => row.visit !== null);
  const home = calls.filter((row) => !row.visit);
  const visits = calls.filter((row) => row.visit);
  const hover = (row) => `${plain(row.to_name)}, ${dayAndTime(row.arrival_s)}`;
  const ring = { size: 18, color: WHITE, line: { color: ORANGE, width: 2 } };
  const numbered = { mode: "markers+text", text: valuesOf(visits, "visit"), textfont: { size: 10 } };

  const drawing = new Drawing(legs[0]);
  drawing.name(calls.map((row) => asStation({ ...row, name: row.to_name, markSize: ring.size })));
  drawRoutes(drawing, scenario);
  drawing.lines(linesOf(legs), { width: 3.5, color: ORANGE }, "the tour");
  drawing.marks(home, { size: 15, symbol: "square", color: INK }, hover, "home");
  drawing.marks(visits, ring, hover, "visits, in order", numbered);
  const settings = { title: "The tour on the map", from: ["tour_legs"] };
  return scenarioMapCard(settings, scenario, drawing, { bounds: drawing.boundsOf(legs, 0.15) });
}

const tourCards = (scenario) => [itinerary(scenario), tourMap(scenario)];

sectionByDataset(48, "Tour", { tour_legs: tourCards }, { tour_legs: tourFinding });
