// Positions for a graph without coordinates, with distances as near as can be to those along its edges.

const SCHEMATIC_ROUNDS = 200;

/** Between each two nodes, by Floyd and Warshall. Lengths are evened out, so that short edges stay visible. */
function distancesAlong(nodes, edges) {
  const place = new Map(nodes.map((row, index) => [row.node, index]));
  const apart = positions(nodes).map((one) => positions(nodes).map((other) => (one === other ? 0 : Infinity)));
  const meanLength = sum(edges, "length") / edges.length || 1;
  for (const { u, v, length } of edges) {
    const evened = (1 + length / meanLength) / 2;
    apart[place.get(u)][place.get(v)] = evened;
    apart[place.get(v)][place.get(u)] = evened;
  }
  for (const via of apart.keys()) {
    for (const row of apart) {
      for (const end of apart.keys()) row[end] = Math.min(row[end], row[via] + apart[via][end]);
    }
  }
  return apart;
}

/** The node with the greatest of those distances that is not infinite. */
function farthest(distances) {
  const reachable = positions(distances).filter((node) => distances[node] < Infinity);
  return greatest([distances.indexOf(0), ...reachable], (node) => distances[node]);
}

/** Moves one point to where its distances to the others come nearest to those `wanted`; near ones count most. */
function settle(points, one, wanted) {
  const point = points[one];
  const pulls = points.flatMap((other, index) => {
    if (index === one) return [];
    const weight = wanted[index] ** -2;
    const stretch = wanted[index] / (Math.hypot(point.x - other.x, point.y - other.y) || 1);
    const x = weight * (other.x + stretch * (point.x - other.x));
    const y = weight * (other.y + stretch * (point.y - other.y));
    return [{ x, y, weight }];
  });
  const weight = sum(pulls, "weight");
  if (weight) points[one] = { x: sum(pulls, "x") / weight, y: sum(pulls, "y") / weight };
}

/** Each node's made-up `lon` and `lat`, by stress majorisation from a start between three far nodes. */
function schematic(nodes, edges) {
  const apart = distancesAlong(nodes, edges);
  const west = farthest(apart[0]);
  const east = farthest(apart[west]);
  const north = farthest(apart[west].map((distance, node) => Math.min(distance, apart[east][node])));
  const wanted = apart.map((row) => row.map((distance) => Math.min(distance, apart[west][east] + 1)));
  const points = positions(nodes).map((node) => ({
    x: (wanted[west][node] - wanted[east][node]) / 2,
    y: -wanted[north][node] + Math.sin(node) / 100, // so that no two start at one spot
  }));
  for (let round = 0; round < SCHEMATIC_ROUNDS; round++) {
    for (const node of points.keys()) settle(points, node, wanted[node]);
  }
  return new Map(points.map(({ x, y }, index) => [nodes[index].node, { lon: x / KM_A_DEGREE, lat: y / KM_A_DEGREE }]));
}
