# Small enough to follow by eye. The farms are invented and the parameters are illustrative.
format_version: 1
name: Ten units
description: Ten invented farms, with illustrative parameters that describe no real disease.
population: ten-units.csv
runs: 100
days: 60

processes:
  # Every infected unit has the same course, which makes a run easy to check.
  disease:
    latent_days: 2
    subclinical_days: 2
    clinical_days: 6
    immune_days: 90

  direct_contact:
    rate_per_day:                # only between units of one kind
      Cattle -> Cattle: 0.25
      Pigs -> Pigs: 0.25
    distance_km: {distribution: uniform, min: 0, max: 8}
    infection_probability: 0.8

  local_area_spread:
    probability: 0.08            # a day, between units...
    at_km: 1                     # ...this far apart; it falls with distance

  clinical_detection:
    notice_signs: [[0, 0.3], [3, 0.9]]    # [days clinical, daily chance]

  tracing:
    period_days: 10
    success_probability: 0.9
    delay_days: 1
  quarantine:

  destroy_detected:
  destruction_programme:
    capacity_per_day: 1

  costs:
    cleaning_per_unit: 5000
    indemnity_per_animal: {Cattle: 1000, Pigs: 120}
