# A lodge of two floors, with a lift at one end of each corridor and stairs at the other.
# docs/scenario.md explains every key.
format_version: 2
profile: {fov: 360, radius: 0.22}

floors:
  - name: Ground
    map: lodge_ground.yaml
    rooms:
      - {name: Hall, box: [0.0, 2.65, 10.0, 4.35]}
      - {name: Lounge, at: [2.5, 1.3]}
      - {name: Dining room, at: [7.5, 1.3]}
      - {name: Office, at: [2.0, 5.7]}
      - {name: Kitchen, at: [6.2, 5.7]}
    doors:
      - {name: Lounge door, between: [[3.0, 2.65], [4.0, 2.65]]}
      - {name: Dining room door, between: [[7.0, 2.65], [8.0, 2.65]]}
      - {name: Office door, between: [[2.4, 4.35], [3.4, 4.35]]}
      - {name: Kitchen door, between: [[5.6, 4.35], [6.6, 4.35]]}
  - name: Upper
    map: lodge_upper.yaml
    rooms:
      - {name: Landing, box: [0.0, 2.65, 10.0, 4.35]}
      - {name: Bedroom 1, at: [1.9, 1.3]}
      - {name: Bedroom 2, at: [5.4, 1.3]}
      - {name: Bedroom 3, at: [8.5, 1.3]}
      - {name: Library, at: [2.7, 5.7]}
      - {name: Bathroom, at: [6.9, 5.7]}
    doors:
      - {name: Bedroom 1 door, between: [[2.3, 2.65], [3.3, 2.65]]}
      - {name: Bedroom 2 door, between: [[4.9, 2.65], [5.9, 2.65]]}
      - {name: Bedroom 3 door, between: [[7.5, 2.65], [8.5, 2.65]]}
      - {name: Library door, between: [[3.0, 4.35], [4.0, 4.35]]}
      - {name: Bathroom door, between: [[6.4, 4.35], [7.4, 4.35]]}

links:
  - {name: Lift, kind: lift, at: {Ground: [0.8, 3.5], Upper: [0.8, 3.5]}, seconds: 10}
  - {name: Stairs, kind: stairs, at: {Ground: [9.2, 3.8], Upper: [9.2, 3.8]}}

robots:
  - {floor: Ground, start: [1.5, 1.3, 0]}
  - {floor: Ground, start: [2.5, 1.3, 0]}
  - {floor: Ground, start: [3.5, 1.3, 90]}
