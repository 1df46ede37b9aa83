# Format version 1, which every later release must open. The farms are invented and the parameters are illustrative.
format_version: 1
name: A base
description: Uses each kind of value.
model_version: 4
population:
  file: farms.csv
  columns: {size: head}
  crs: EPSG:27700
  encoding: cp1252
runs: 3
days: 90
stop: [disease_end]
projection: albers
negative_samples: redraw
same_day: {conflicts: destruction_first, infections_dated: next_day}
zones:
  Outer: {radius_km: 4}
  Inner: {radius_km: 1}

processes:
  disease:
    latent_days:
      default: {distribution: gamma, shape: 4, scale: 1.5}
      Pigs: 1
    clinical_days: &week {distribution: triangular, min: 5, mode: 7, max: 9}
    immune_days: 100
  direct_contact:
    rate_per_day: {default: 0.1, Pigs -> any: 0.3, Pigs -> Cattle: 0.4}
    distance_km: {distribution: uniform, min: 0, max: 2}
    infection_probability: 5e-1
    zone_movement_control: {Inner: 0, Outer: [[0, 1], [3, 0.5]]}
  clinical_detection:
    notice_signs: [[0, 0.2], [4, 1]]
  tracing: {period_days: 7, success_probability: {direct: 0.9, indirect: 0.5}}
  quarantine:
  zone_foci:
  destroy_detected:
  destruction_programme:
    capacity_per_day: 1
    priority:
      - production_type: [Pigs, Cattle]
      - days_waiting
  ring_vaccination: {radius_km: 2}
  vaccination_programme:
    start_when: {detections: 1}
    capacity_per_day: 2
  vaccine: {delay_days: 3, immune_days: *week}
