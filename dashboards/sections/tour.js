// The quickest round trip, as an itinerary and on the map.

const dayAndTime = (seconds) => (seconds < 86400 ? timeOfDay(seconds) : `${timeOfDay(seconds % 86400)}, day ${1 + Math.floor(seconds / 86400)}`);

function itinerary(scenario) {
  const [plan] = rows("tour_plan", scenario), legs = rows("tour_legs", scenario), riding = (sum(legs, "arrival_s") - sum(legs, "departure_s")) / 60, whole = (plan.end_s - plan.start_s) / 60;
  const next = (row) => (row.visit === 0 ? "home" : `${row.visit ? `visit ${row.visit}` : "change"}, ${brief((legs[row.leg].departure_s - row.arrival_s) / 60)} min`);
  const note = sentences(
    `In ${scenario}, the tour is back at ${dayAndTime(plan.end_s)}, after ${number(whole)} minutes: ${number(riding)} riding, ${number(plan.stay_min)} at its visits, and ${number(whole - riding - plan.stay_min)} waiting.`,
    plan.status === "optimal" ? "No order of the visits is quicker." : "That is the quickest found.");
  return tableCard({ title: "The itinerary", note, wide: true, from: ["tour_legs", "tour_plan"], shown: [scenario] }, [
    column("Leaves", "departure_s", dayAndTime), column("From", "from_name"), column("Route", "route"), column("Arrives", "arrival_s", dayAndTime), column("At", "to_name"), { title: "Then", of: next },
  ], legs);
}

function tourMap(scenario) {
  const legs = rows("tour_legs", scenario), calls = legs.filter((row) => row.visit !== null), drawing = new Drawing([legs[0].lon, legs[0].lat]);
  const hover = (row) => `${plain(row.to_name)}, ${dayAndTime(row.arrival_s)}`, visits = calls.filter((row) => row.visit);
  drawing.name(calls.map((row) => ({ ...row, name: row.to_name, isStation: true })));
  drawRoutes(drawing, scenario);
  drawing.lines(legs.flatMap((row) => row.geometry.flat()), { width: 3.5, color: PALETTE[1] }, "the tour");
  drawing.marks(calls.filter((row) => !row.visit), { size: 15, symbol: "square", color: "#1c2530" }, hover, "home");
  drawing.marks(visits, { size: 18, color: "#fff", line: { color: PALETTE[1], width: 2 } }, hover, "visits, in order", { mode: "markers+text", text: visits.map((row) => row.visit), textfont: { size: 10 } });
  return mapCard({ title: "The tour on the map", from: ["tour_legs"], shown: [scenario] }, [{ title: marked(scenario), drawing }], { bounds: focusOf(legs, drawing, 0.15), withScale: true, legendTitle: "" });
}

sectionByDataset(48, "Tour", { tour_legs: (scenario) => [itinerary(scenario), tourMap(scenario)] });
