# Two people and one robot search the bundled flat. docs/people.md says how people take part.
format_version: 1
map: ../maps/flat.yaml
floor: ../maps/flat.geojson   # The rooms' names

robots:
  - start: [7.7, 1.7, 0]

people:
  - {name: warden, start: [8.5, 2.0]}
  - {name: porter, start: [7.9, 2.6]}

simulation:
  target: random
