# Foot-and-mouth disease in Cumbria, 2001, as it stood on any day. Give the data with
#   naadsm-des fit cumbria.yaml --population farms.csv --history cases.csv --as-of DAY
# They are `fmd` in the R package sparr (Davies, Marshall and Hazelton 2018), from the Animal and Plant Health Agency.
# The durations are round figures for the disease, and the priors are wide.
#
# One scenario was scored before this one: the same without its last line. It forecast far too many cases, and that
# line was added knowing so. docs/background/validation.md has both scores.
name: Foot-and-mouth disease in Cumbria, 2001
population: {crs: "EPSG:27700", coordinates_in: km, production_type: Farm, size: 100}
runs: 600

processes:
  # The data's days are all the same time after infection, so the delay to detection is fixed, at 9 days.
  disease: {latent_days: 4, subclinical_days: 4, clinical_days: 14, immune_days: 365}
  clinical_detection: {notice_signs: 1}
  destroy_detected:
  destruction_programme: {capacity_per_day: 1000}

  kernel_spread: {rate_per_day: 0.01, scale_km: 1.5, power: 2.5}
  introductions: {rate_per_day: 0.1}   # from farms beyond the county, or missing from the data

uncertain:
  processes.kernel_spread.rate_per_day: {distribution: log_uniform, min: 0.001, max: 0.1}
  processes.kernel_spread.scale_km: {distribution: log_uniform, min: 0.5, max: 4}
  processes.kernel_spread.power: {distribution: uniform, min: 2, max: 4}
  processes.introductions.rate_per_day: {distribution: log_uniform, min: 0.01, max: 1}
  # Control is being tightened: its effect lies between none and a halving of transmission in under two weeks.
  history.drift.trend: {distribution: uniform, min: -0.4, max: 0}
