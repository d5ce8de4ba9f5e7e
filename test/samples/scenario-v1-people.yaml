format_version: 1
map: ../../maps/flat.yaml
robots:
  - start: [7.7, 1.7, 0]
  - start: [8.5, 2.0, 0]
people:
  - {name: Pförtner, start: [7.9, 2.6], role: optimizer}
