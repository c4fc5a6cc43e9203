# The Fenmoor Railway: a made-up main line to the coast, with a single-track branch and feeder buses. Every figure is invented.
#
#   trunkline run study.yaml      run everything into results/
#
# The scenarios tell one story:
#   1. The buses miss the trains. At which minutes should they run? Or should the headways change instead?
#   2. The branch has a train every two hours. Is there room on its single track for one every hour, and does it pay?
#   3. What would that take in trains, drivers and platforms, and is there time to shunt at Castlebridge?
#   4. On a day with delays, should a connection wait? And who fetches the riders of a train that fails?
#   5. If half the train drivers strike, which trains should run?
#   6. Would small vehicles on demand serve the branch better than its trains, and how many would it take?
#   7. How soon can an inspector visit the ends of all lines, and be back?
name: Fenmoor Railway
description: Today

zones: {file: data/zones.csv}

demand:
  tours: true
  gravity:
    work:
      productions: {population: 0.25}
      attractions: {jobs: 1}
      mean_km: 11

transit:
  gtfs: [data/gtfs.zip]
  date: 2026-03-10

car: {speed_kmh: 48}
choice: {observed_shares: {transit: 0.12}}   # of the trips between towns
assignment:
  window_min: 120                 # people will shift their day to suit the branch's trains
  capacity: {bus: 70, train: 450}
fares: {system: distance, base: 1.20, per_km: 0.11}
appraisal:
  train: {per_km: 4, per_hour: 70, per_vehicle_year: 250000}   # short railcars
  min_ridership_ratio: 0.7        # better connections turn bus trips into trips by bus and train

railway:                          # all else about the track is inferred from the timetable
  stations: data/stations.csv     # their tracks
  sections: data/sections.csv     # which are single
  headway_min: 3

# The study above is the scenario `base`. Each of these changes only what it names.
scenarios:
  retimed:
    description: Buses that meet the trains, and spare minutes where the stopping trains need them
    periodic: {routes: [1, 2, 3]}
    supplements: {routes: Coast Local}

  headways:
    description: Or buses and stopping trains as often as their riders are worth
    frequencies: {routes: [1, 2, 3, Coast Local], headways_min: [15, 20, 30, 60]}

  hourly:
    description: The retimed buses, and a train every hour on the branch
    extends: retimed
    appraisal: {reference: retimed}   # so that the trains are not credited with the gain from the buses
    extra_trains:
      services:
        - {from: Hadley Junction, to: Highmoor, trains: 7, earliest: 7:15, latest: 7:45, min_interval_min: 120}
        - {from: Highmoor, to: Hadley Junction, trains: 7, earliest: 6:15, latest: 6:28, min_interval_min: 120}

  operated:
    description: The hourly branch, with its trains, drivers, platforms and shunts
    extends: hourly
    appraisal: {reference: hourly}
    compositions: {routes: [Coast Express, Coast Local, Moor Line]}
    rotations: {}
    duties: {separately: true}
    crews: {separately: true, min_paid_min: 300, max_gap: 0.05}
    platforms: {margin_min: 3, max_turn_min: 20}
    shunting: {station: Castlebridge, paths: data/paths.csv, max_stand_min: 20}
    sequencing: {}

  bad_day:
    description: The hourly branch on days with delays, and when the fullest train fails
    extends: hourly
    appraisal: {reference: hourly}
    delays: {policy: online, compare: all}
    rescue:
      vehicles:
        - {name: coach, count: 4, depot: Hadley Junction, seats: 55}
        - {name: taxi, count: 6, depot: Castlebridge, seats: 6, hire_cost: 15, cost_per_min: 0.8, time_factor: 1.2}

  strike:
    description: Today's trains, with drivers for half of their hours
    reduced_service:
      routes: [Coast Express, Coast Local, Moor Line]
      max_headway_min: 240

  on_demand:
    description: Driverless vehicles of twelve seats on the branch, set against its trains
    on_demand:
      stations: [Hadley Junction, Ashwell, Thorne, Wick, Highmoor]
      replaces: Moor Line
      share: 0.05
      seats: 12
      vehicles: 4
      days: 30

  inspection:
    description: Today, with a round trip to the ends of all lines
    tour:
      home: Castlebridge
      start: 6:00
      visits:
        - {stop: Highmoor, stay_min: 45}
        - {stop: Saltby, stay_min: 60}
        - {stop: Fenton, stay_min: 20}
        - {stop: Burwell, stay_min: 20}
        - {stop: Cliffe, stay_min: 20}

sweeps:
  fleet:
    extends: on_demand
    grid:
      on_demand.vehicles: [1, 2, 3]
